//! The grammar of the command line.

use std::ops::RangeInclusive;
use std::path::PathBuf;

use clap::{Args, Parser, Subcommand};

use crate::display::named;
use crate::formats::{Axis, ByteOrder, Convention, DataOptions, ModelOptions, Units};
use crate::{Checkerboard, Config, Result, Sweep};

/// Frequency-domain full-waveform inversion: the wave speed inside the Earth, or a body, from recorded waves.
#[derive(Parser)]
#[command(
    name = "dualwave",
    bin_name = "dualwave",
    version,
    arg_required_else_help = true,
    after_help = "Examples:
  dualwave demo                                  see it work; needs no files
  dualwave init mine                             write mine/config.toml
  dualwave check mine/config.toml                look it over
  dualwave invert mine/config.toml --out out     invert, then open out/report.html

Exit status: 0 done, 2 bad usage or input, 1 any other failure, 130 interrupted."
)]
pub(super) struct Arguments {
    #[command(subcommand)]
    pub command: Command,
}

#[derive(Subcommand)]
pub(super) enum Command {
    /// Compare fwi, penalty and al on a built-in model, from a cycle-skipped start
    Demo {
        /// The folder for the results
        #[arg(long, short, value_name = "DIR", default_value = "dualwave-demo")]
        out: PathBuf,
        #[command(flatten)]
        tuning: Tuning,
        #[command(flatten)]
        policy: Policy,
    },
    /// Write a commented config.toml that runs as it stands
    #[command(after_help = "Examples:
  dualwave init mine
  dualwave init site --from records/*.dat
  dualwave init site --from records --set data.geometry=geometry.csv")]
    Init {
        /// The folder to write it in
        #[arg(value_name = "DIR", default_value = ".")]
        folder: PathBuf,
        /// Write a marine example instead: survey.toml makes shot records like those of the field, for config.toml
        #[arg(long)]
        streamer: bool,
        /// Write it for these records, with a grid, a model and a band derived from them
        #[arg(long, value_name = "FILE", num_args = 1.., conflicts_with = "streamer")]
        from: Vec<PathBuf>,
        /// How to read them, as a key of [data] such as data.geometry=geometry.csv; repeatable
        #[arg(long, value_name = "KEY=VALUE", requires = "from")]
        set: Vec<String>,
    },
    /// Validate a config; print its geometry, sampling, memory and time; draw the survey
    #[command(after_help = "Example:\n  dualwave check config.toml --set 'inversion.band=[3, 5]'")]
    Check {
        #[command(flatten)]
        input: Input,
        /// The picture of the model with the survey on it, as PNG
        #[arg(long, short, value_name = "FILE", default_value = "survey.png")]
        out: PathBuf,
        /// Give the memory and the time of one of so many MPI ranks [default: as many as were started]
        #[arg(long, value_name = "N", value_parser = clap::value_parser!(u32).range(1..=1_000_000))]
        ranks: Option<u32>,
        #[command(flatten)]
        replacing: Replacing,
    },
    /// Compute the data of [model], at survey.frequencies or as shot records
    #[command(after_help = "Examples:
  dualwave simulate config.toml --out data.h5
  dualwave simulate config.toml --out synthetic.sgy \\
      --set 'survey.record={samples=1000, interval=0.008}' --set 'data.wavelet={ricker=5, delay=0.3}'")]
    Simulate {
        #[command(flatten)]
        input: Input,
        /// .h5 or .csv for frequency-domain data; .sgy or .su for time-domain gathers
        #[arg(long, short, value_name = "FILE")]
        out: PathBuf,
        #[command(flatten)]
        replacing: Replacing,
    },
    /// Pick the first breaks of shot records, and draw them on the gathers
    #[command(
        after_help = "Examples:\n  dualwave pick config.toml --out picks.csv\n  dualwave pick config.toml --out picks.csv --shots 3,7-9 --wiggles"
    )]
    Pick {
        #[command(flatten)]
        input: Input,
        /// The table of picks; their picture goes beside it, as PNG
        #[arg(long, short, value_name = "FILE")]
        out: PathBuf,
        /// The shots to draw, such as 3,7-9 or all [default: twelve, with those that are mistriggered]
        #[arg(long, value_name = "A,B-C,…", value_delimiter = ',', value_parser = shots)]
        shots: Vec<RangeInclusive<usize>>,
        /// Draw the traces as wiggles
        #[arg(long)]
        wiggles: bool,
        #[command(flatten)]
        replacing: Replacing,
    },
    /// Invert first arrivals alone for a smooth model
    #[command(after_help = "Example:\n  dualwave tomography config.toml --out tomo --set data.picks=picks.csv")]
    Tomography {
        #[command(flatten)]
        input: Input,
        /// The folder for the results
        #[arg(long, short, value_name = "DIR")]
        out: PathBuf,
        /// Replace the results in the folder
        #[arg(long)]
        force: bool,
    },
    /// Image the dispersion of surface waves, pick its fundamental mode, and find the best 1D model
    #[command(after_help = "Example:\n  dualwave dispersion config.toml --out masw --set 'inversion.band=[8, 50]'")]
    Dispersion {
        #[command(flatten)]
        input: Input,
        /// The folder for the results
        #[arg(long, short, value_name = "DIR")]
        out: PathBuf,
        /// Replace the results in the folder
        #[arg(long)]
        force: bool,
    },
    /// Run one inversion
    #[command(after_help = "Examples:
  dualwave invert config.toml --out out
  dualwave invert config.toml --out out --resume
  dualwave invert config.toml --out fwi --set inversion.method=fwi")]
    Invert {
        #[command(flatten)]
        input: Input,
        /// The folder for the results
        #[arg(long, short, value_name = "DIR")]
        out: PathBuf,
        #[command(flatten)]
        policy: Policy,
    },
    /// Run several inversions of the same data, with one joint report
    #[command(after_help = "Examples:
  dualwave compare config.toml --out cmp
  dualwave compare config.toml --out cmp --methods al:multiplier,al:wavefield
  dualwave compare config.toml --out cmp --methods penalty,al --sweep inversion.penalty=1e-4,1e-2,1")]
    Compare {
        #[command(flatten)]
        input: Input,
        /// The folder for the joint report and a subfolder for each run
        #[arg(long, short, value_name = "DIR")]
        out: PathBuf,
        /// METHOD or METHOD:ORIENTATION for each run [default: fwi,penalty,al; in a sweep, the config's]
        #[arg(long, value_name = "A,B,…", value_delimiter = ',')]
        methods: Vec<String>,
        /// Run with each of these values of a config key; repeat it for all combinations
        #[arg(long, value_name = "KEY=A,B,…")]
        sweep: Vec<Sweep>,
        #[command(flatten)]
        policy: Policy,
    },
    /// Test what a finished run can resolve: invert a checkerboard with its survey, passes and noise
    #[command(after_help = "Example:\n  dualwave checkerboard out --out squares --size 400")]
    Checkerboard {
        /// The folder of a finished inversion
        #[arg(value_name = "RUN")]
        run: PathBuf,
        /// The folder for the results
        #[arg(long, short, value_name = "DIR")]
        out: PathBuf,
        /// The side of a square [default: the median wavelength at the highest frequency]
        #[arg(long, value_name = "METRES")]
        size: Option<f64>,
        /// The greatest change of the velocity, as a fraction
        #[arg(long, value_name = "FRACTION", default_value_t = Checkerboard::default().amplitude)]
        amplitude: f64,
        #[command(flatten)]
        tuning: Tuning,
        #[command(flatten)]
        policy: Policy,
    },
    /// Give error bars for a finished inversion or tomography
    #[command(after_help = "Examples:
  dualwave uncertainty out --out bars
  dualwave uncertainty out --out bars --set 'model.prior={deviation=0.05, length=[300, 100]}'")]
    Uncertainty {
        /// The folder of a finished inversion or tomography
        #[arg(value_name = "RUN")]
        run: PathBuf,
        /// The folder for the results
        #[arg(long, short, value_name = "DIR")]
        out: PathBuf,
        #[command(flatten)]
        tuning: Tuning,
        /// Replace the results in the folder
        #[arg(long)]
        force: bool,
    },
    /// Tell what model or data files hold
    #[command(
        after_help = "Examples:\n  dualwave info shots.sgy\n  dualwave info shots.sgy --set data.elevations_are_depths=true\n  dualwave info model.bin --shape 174,500 --fastest z --json"
    )]
    Info {
        /// A model, shot records, frequency-domain data or a table of points; several, a folder or a wildcard
        #[arg(value_name = "FILE", required = true)]
        files: Vec<PathBuf>,
        /// Print JSON
        #[arg(long)]
        json: bool,
        #[command(flatten)]
        reading: DataFlags,
        #[command(flatten)]
        model: ModelFlags,
    },
    /// Convert between model formats, or shot records to SEG-Y, SU, NumPy or frequency-domain data
    #[command(after_help = "Examples:
  dualwave convert model.bin model.npy --shape 174,500 --fastest z
  dualwave convert 'records/*.dat' line.sgy
  dualwave convert shots.sgy data.h5 --frequencies 3,4,5")]
    Convert {
        /// The file to read
        #[arg(value_name = "IN")]
        input: PathBuf,
        /// The file to write, whose extension gives its format
        #[arg(value_name = "OUT")]
        output: PathBuf,
        /// The frequencies to take, in Hz [default: those that hold the energy]
        #[arg(long, value_name = "A,B,…", value_delimiter = ',')]
        frequencies: Vec<f64>,
        /// Multiply shot records by exp(-γt) first, for each of these γ in 1/s
        #[arg(long, value_name = "A,B,…", value_delimiter = ',')]
        damping: Vec<f64>,
        #[command(flatten)]
        replacing: Replacing,
        #[command(flatten)]
        reading: DataFlags,
        #[command(flatten)]
        model: ModelFlags,
    },
    /// Print the JSON Schema of the config, for editors
    Schema,
    /// Print completions for a shell
    #[command(after_help = "Example:\n  source <(dualwave completions bash)")]
    Completions {
        /// The shell
        shell: clap_complete::Shell,
    },
}

#[derive(Args)]
pub(super) struct Input {
    /// The config, a TOML file
    #[arg(value_name = "CONFIG")]
    pub path: PathBuf,
    #[command(flatten)]
    pub tuning: Tuning,
}

#[derive(Args)]
pub(super) struct Tuning {
    /// Override a config key with a TOML value; repeatable
    #[arg(long, value_name = "KEY=VALUE")]
    set: Vec<String>,
    /// The number of threads [default: one for each core]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u16).range(1..=4096))]
    pub threads: Option<u16>,
    /// The memory to stay within, such as 8GB [default: what the machine or its cgroup allows]
    #[arg(long, value_name = "SIZE", value_parser = bytes)]
    pub memory: Option<u64>,
}

#[derive(Args)]
pub(super) struct Policy {
    /// Go on from the folder's checkpoint, if it has one
    #[arg(long)]
    pub resume: bool,
    /// Replace the results in the folder
    #[arg(long)]
    pub force: bool,
}

#[derive(Args)]
pub(super) struct Replacing {
    /// Replace the output even if this command did not write it
    #[arg(long)]
    pub force: bool,
}

#[derive(Args)]
pub(super) struct DataFlags {
    /// How to read data, as a key of [data] such as data.source_depth=10; repeatable
    #[arg(long, value_name = "KEY=VALUE")]
    set: Vec<String>,
    /// The time dependence of frequency-domain input: 'exp(-iwt)' or 'exp(+iwt)'
    #[arg(long, value_parser = named::<Convention>)]
    convention: Option<Convention>,
}

#[derive(Args)]
#[command(next_help_heading = "What a model file does not say")]
pub(super) struct ModelFlags {
    /// The shape, z first
    #[arg(long, value_name = "NZ,[NY,]NX", value_delimiter = ',')]
    shape: Option<Vec<usize>>,
    /// The axis along which neighbouring values lie: x or z
    #[arg(long, value_name = "AXIS", value_parser = named::<Axis>)]
    fastest: Option<Axis>,
    /// m/s, km/s, ft/s, s/m, s/km, s2/m2, s2/km2, kg/m3 or g/cm3
    #[arg(long, value_parser = named::<Units>)]
    units: Option<Units>,
    /// The HDF5 dataset or MATLAB variable
    #[arg(long, value_name = "NAME")]
    dataset: Option<String>,
    /// The grid spacing, in metres
    #[arg(long, value_name = "METRES")]
    spacing: Option<f64>,
    /// little or big
    #[arg(long, value_name = "ORDER", value_parser = named::<ByteOrder>)]
    byte_order: Option<ByteOrder>,
}

impl Input {
    pub fn config(&self) -> Result<Config> {
        self.tuning.apply(Config::load(&self.path)?)
    }
}

impl Tuning {
    pub fn apply(&self, mut config: Config) -> Result<Config> {
        self.set.iter().try_for_each(|assignment| config.set(assignment))?;
        Ok(config)
    }
}

impl DataFlags {
    pub fn options(&self) -> Result<DataOptions> {
        let mut config = Config::parse("", ".")?;
        self.set.iter().try_for_each(|assignment| config.set(assignment))?;
        config
            .data_options()
            .map(|options| DataOptions { convention: self.convention.or(options.convention), ..options })
    }
}

impl From<ModelFlags> for ModelOptions {
    fn from(ModelFlags { shape, fastest, units, dataset, spacing, byte_order }: ModelFlags) -> Self {
        Self { dataset, fastest, units, byte_order, shape, spacing, quantity: None }
    }
}

/// The numbers of shots, from `7`, `7-9` or `all`.
fn shots(text: &str) -> Result<RangeInclusive<usize>, String> {
    let (first, last) = text.split_once('-').unwrap_or((text, text));
    match (first.trim().parse(), last.trim().parse()) {
        _ if text == "all" => Ok(1..=usize::MAX),
        (Ok(first), Ok(last)) if first <= last => Ok(first..=last),
        _ => Err("expected a number, a range such as 7-9, or all".into()),
    }
}

/// Bytes, from a number with a unit such as `500MB`, `8G` or `1.5GiB`.
fn bytes(text: &str) -> Result<u64, String> {
    let lower = text.trim().to_lowercase();
    let prefix = lower.trim_end_matches('b');
    let (prefix, base) = prefix.strip_suffix('i').map_or((prefix, 1000.0), |prefix| (prefix, 1024f64));
    let power = ['k', 'm', 'g', 't'].iter().position(|&letter| prefix.ends_with(letter)).map_or(0, |index| index + 1);
    let number = prefix[..prefix.len() - power.min(1)]
        .trim()
        .parse::<f64>()
        .ok()
        .filter(|number| number.is_finite() && *number > 0.0);
    number
        .map(|number| (number * base.powi(power as i32)) as u64)
        .ok_or_else(|| "expected a size such as 500MB or 8GB".into())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn sizes_are_read_as_people_write_them() {
        for (text, size) in
            [("500MB", 500_000_000), ("8G", 8_000_000_000), ("1.5 GiB", 3 << 29), ("1e6", 1_000_000), ("2kb", 2000)]
        {
            assert_eq!(bytes(text), Ok(size));
        }
        assert!(["", "GB", "-1G", "lots", "nan"].iter().all(|text| bytes(text).is_err()));
    }
}
