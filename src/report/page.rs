//! A self-contained HTML page. Every string that it is given stays text.

use std::io::{self, Write};
use std::path::Path;

use base64::prelude::{BASE64_STANDARD, Engine};
use rayon::prelude::*;

use super::plot::{Figure, Picture, escape};
use crate::Result;
use crate::formats::write_atomically;

const FILE_NAME: &str = "report.html";
/// Figures have more pixels than they take on a screen, to stay sharp on dense ones and in print.
const PIXEL_DENSITY: f64 = 1.6;

pub(super) struct Page {
    /// Each figure, after the markup that comes before it.
    figures: Vec<(String, Figure)>,
    /// The markup after the last figure.
    markup: String,
}

#[derive(Clone, Copy)]
pub(super) enum Tone {
    Good,
    Doubtful,
    Bad,
}

/// A cell of a table.
pub(super) enum Cell {
    Text(String),
    Number(String),
    /// A number after a bar that is this fraction of the cell long.
    Share(String, f64),
    /// Text that links to the report in a subfolder.
    Report {
        label: String,
        folder: String,
    },
    /// Text across the rest of the row.
    Failure(String),
}

impl Cell {
    fn markup(&self, columns_left: usize) -> String {
        match self {
            Self::Text(text) => format!("<td>{}</td>", escape(text)),
            Self::Number(text) => format!("<td class=\"number\">{}</td>", escape(text)),
            Self::Share(text, share) => {
                let share = if share.is_finite() { *share } else { 0.0 };
                format!("<td class=\"number\">{} <meter value=\"{share:.3}\"></meter></td>", escape(text))
            }
            Self::Report { label, folder } => {
                format!("<td><a href=\"./{}/{FILE_NAME}\">{}</a></td>", url_encode(folder), escape(label))
            }
            Self::Failure(text) => format!("<td class=\"failure\" colspan=\"{columns_left}\">{}</td>", escape(text)),
        }
    }
}

impl Page {
    pub fn new(title: &str, subtitle: &str) -> Self {
        let markup = format!(
            "<!DOCTYPE html>\n<html lang=\"en\">\n<head>\n<meta charset=\"utf-8\">\n\
             <meta name=\"viewport\" content=\"width=device-width, initial-scale=1\">\n\
             <title>{title}</title>\n<style>\n{style}</style>\n</head>\n<body>\n\
             <h1>{title}</h1>\n<p class=\"subtitle\">{subtitle}</p>\n",
            title = escape(title),
            subtitle = escape(subtitle),
            style = include_str!("style.css"),
        );
        Self { figures: Vec::new(), markup }
    }

    pub fn heading(&mut self, text: &str) {
        self.markup += &element("h2", text);
    }

    pub fn paragraph(&mut self, text: &str) {
        self.markup += &element("p", text);
    }

    pub fn preformatted(&mut self, text: &str) {
        self.markup += &element("pre", text);
    }

    pub fn list(&mut self, items: &[String]) {
        if !items.is_empty() {
            self.markup +=
                &format!("<ul>\n{}</ul>\n", items.iter().map(|item| element("li", item)).collect::<String>());
        }
    }

    pub fn verdict(&mut self, tone: Tone, verdict: &str, notes: &[String]) {
        let class = match tone {
            Tone::Good => "good",
            Tone::Doubtful => "doubtful",
            Tone::Bad => "bad",
        };
        self.markup += &format!("<div class=\"verdict {class}\">\n{}", element("strong", verdict));
        self.list(notes);
        self.markup += "</div>\n";
    }

    /// Large numbers, each as `[name, value, note]`.
    pub fn headlines(&mut self, numbers: &[[String; 3]]) {
        self.markup += "<dl>\n";
        for [name, value, note] in numbers {
            self.markup +=
                &format!("<div>\n{}{}{}</div>\n", element("dt", name), element("dd", value), element("dd", note));
        }
        self.markup += "</dl>\n";
    }

    pub fn table(&mut self, headers: &[&str], rows: &[Vec<Cell>]) {
        self.markup += "<div class=\"table\"><table>\n<thead><tr>";
        for (column, header) in headers.iter().enumerate() {
            let numeric = rows.iter().any(|row| matches!(row.get(column), Some(Cell::Number(_))));
            self.markup += &format!("<th{}>{}</th>", if numeric { " class=\"number\"" } else { "" }, escape(header));
        }
        self.markup += "</tr></thead>\n";
        for row in rows {
            let cells: String =
                row.iter().enumerate().map(|(column, cell)| cell.markup(headers.len() - column)).collect();
            self.markup += &format!("<tr>{cells}</tr>\n");
        }
        self.markup += "</table></div>\n";
    }

    /// Figures under a heading, or nothing if there are none.
    pub fn figures(&mut self, heading: &str, figures: Vec<Figure>) {
        if !figures.is_empty() {
            self.heading(heading);
        }
        for figure in figures {
            self.figures.push((std::mem::take(&mut self.markup), figure));
        }
    }

    /// Draws the figures, and writes them and then the page into `folder`.
    pub fn write(&self, folder: &Path) -> Result<()> {
        let save = |(_, figure): &(String, Figure)| {
            let picture = figure.draw()?;
            let [png, svg, table] = files_of(&figure.name).map(|name| folder.join(name));
            write_atomically(&png, |file| file.write_all(&picture.png))?;
            write_atomically(&svg, |file| file.write_all(picture.svg.as_bytes()))?;
            write_atomically(&table, |file| figure.write_table(file))?;
            Ok(figure_markup(figure, &picture))
        };
        let drawn: Vec<String> = self.figures.par_iter().with_max_len(1).map(save).collect::<Result<_>>()?;
        write_atomically(&folder.join(FILE_NAME), |file: &mut dyn Write| -> io::Result<()> {
            for ((before, _), figure) in self.figures.iter().zip(&drawn) {
                write!(file, "{before}{figure}")?;
            }
            writeln!(file, "{}<footer>dualwave {}</footer>\n</body>\n</html>", self.markup, env!("CARGO_PKG_VERSION"))
        })
    }
}

/// The files of the figure of this `name`. The table's is unlike any that a user's data would have.
pub(crate) fn files_of(name: &str) -> [String; 3] {
    ["png", "svg", "table.csv"].map(|ending| format!("{name}.{ending}"))
}

fn figure_markup(figure: &Figure, picture: &Picture) -> String {
    let [width, height] = picture.size.map(|pixels| (f64::from(pixels) / PIXEL_DENSITY).round());
    format!(
        "<figure>\n<img alt=\"{name}\" width=\"{width}\" height=\"{height}\" src=\"data:image/png;base64,{}\">\n\
         <figcaption>{} <code>{name}.png</code>, <code>.svg</code>, <code>.table.csv</code></figcaption>\n</figure>\n",
        BASE64_STANDARD.encode(&picture.png),
        escape(&figure.caption),
        name = escape(&figure.name),
    )
}

fn element(tag: &str, text: &str) -> String {
    format!("<{tag}>{}</{tag}>\n", escape(text))
}

fn url_encode(name: &str) -> String {
    let encode = |byte: u8| match byte {
        b'-' | b'.' | b'_' | b'0'..=b'9' | b'A'..=b'Z' | b'a'..=b'z' => char::from(byte).to_string(),
        _ => format!("%{byte:02X}"),
    };
    name.bytes().map(encode).collect()
}
