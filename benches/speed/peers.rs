//! The other solvers, on the very matrix that ours gets.

use std::io::Write;
use std::path::Path;
use std::process::Command;

use dualwave::C64;
use faer::linalg::solvers::Solve;
use faer::sparse::{SparseColMatRef, SymbolicSparseColMatRef};

use crate::{Outcome, best_of};

/// The Python that has the peers.
pub fn python() -> Command {
    Command::new(std::env::var_os("DUALWAVE_PYTHON").unwrap_or("python3".into()))
}

/// The seconds that a peer takes to factorise, without its analysis, and to solve.
pub fn time(peer: &str, (starts, indices, values): (&[usize], &[usize], &[C64]), columns: usize) -> Outcome<[f64; 2]> {
    let n = starts.len() - 1;
    if peer == "faer sp_lu" {
        let matrix = SparseColMatRef::new(SymbolicSparseColMatRef::new_checked(n, n, starts, None, indices), values);
        let symbolic = faer::sparse::linalg::solvers::SymbolicLu::try_new(matrix.symbolic())?;
        let mut factors = None;
        let factor = best_of(1, || {
            factors = faer::sparse::linalg::solvers::Lu::try_new_with_symbolic(symbolic.clone(), matrix).ok()
        });
        let (factors, mut b) =
            (factors.ok_or("sp_lu failed")?, faer::Mat::from_fn(n, columns, |i, j| C64::cis((i * j) as f64)));
        return Ok([factor, best_of(1, || factors.solve_in_place(&mut b))]);
    }
    let mut file = tempfile::NamedTempFile::new()?;
    for part in [
        bytemuck::cast_slice(&[n, values.len(), columns]),
        bytemuck::cast_slice(starts),
        bytemuck::cast_slice(indices),
        bytemuck::cast_slice(values),
    ] {
        file.write_all(part)?;
    }
    let script = Path::new(env!("CARGO_MANIFEST_DIR")).join("benches/peers.py");
    let output =
        python().arg(script).arg(peer).arg(file.path()).arg(rayon::current_num_threads().to_string()).output()?;
    let text = String::from_utf8(output.stdout)?;
    match text.lines().last().unwrap_or_default().split(' ').map(str::parse).collect::<Result<Vec<f64>, _>>().as_deref()
    {
        Ok(&[factor, solve]) => Ok([factor, solve]),
        _ => {
            Err(format!("{peer} did not run; benches/run installs it\n{}", String::from_utf8_lossy(&output.stderr))
                .into())
        }
    }
}
