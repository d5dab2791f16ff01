use super::{Scratch, assert_refused};
use crate::Result;
use crate::formats::{read_points, read_text};
use crate::grid::Point;

fn points(bytes: impl AsRef<[u8]>) -> Result<Vec<Point>> {
    read_points(&Scratch::new().file("points.csv", bytes), 2)
}

#[test]
fn a_table_reads_the_same_however_it_was_saved() {
    let variants = [
        "x,z\n1250.5,-2\n30,4.25\n",
        "1250.5 -2\n  30\t 4.25",
        "sep=;\r\nX;Z\r\n1250,5;-2\r\n30;4,25\r\n;\r\n",
        "x\tz\r1.250,5\t−2\r30\t4,25\r",
        "1250,5 -2\n30 4,25\n",
        "Survey 2024, line 7\n\nname,Depth (m),Source_X\nA 1,-2,1250.5\nA 2,4.25,30\n",
        "# z x\n-2 1250.5 # first\n% a remark\n4.25 3.0D1\n",
        "# z x\n-2,1250.5\n4.25,30\n",
        "\"x\",\"z\"\n\"1,250.5\",\"-2\"\n\"x\",\"z\"\n30,4.25\n",
        ",x,z,\n0,1250.5,-2,\n1,30,4.25,\n",
        "x [km] z [cm]\n1.2505 -200\n0.03 425\n",
        "x|z\nkm|m\n1.2505|-2\n0.03|4.25\n",
        "x,y,z\n1250.5,7,-2\n30,7,4.25\n",
        "```csv\nx,z\n１２５０．５,-2\n30,4.25\n```\n",
        "x,z\nkilometres,m\n1.2505,-2\n0.03,4.25\n",
        "Abstand (km),Tiefe (m)\n1.2505,-2\n0.03,4.25\n",
        "Line 7\n1250.5 -2\n30 4.25\n",
        "x,y\n1250.5,-2\n30,4.25\n",
    ];
    for text in variants {
        assert_eq!(points(text), Ok(vec![[1250.5, 0.0, -2.0], [30.0, 0.0, 4.25]]), "{text:?}");
    }
}

#[test]
fn text_is_decoded_from_every_usual_encoding() {
    let (scratch, text) = (Scratch::new(), "# Tiefe in µm\r\nx,z\r\n");
    let utf16 =
        |mark: &str, bytes: fn(u16) -> [u8; 2]| (mark.to_owned() + text).encode_utf16().flat_map(bytes).collect();
    let encodings: [Vec<u8>; 7] = [
        format!("\u{feff}{text}\x1a").into(),
        text.chars().map(|c| c as u8).collect(),
        format!("\u{feff}{text}").chars().flat_map(|c| u32::from(c).to_le_bytes()).collect(),
        utf16("\u{feff}", u16::to_le_bytes),
        utf16("\u{feff}", u16::to_be_bytes),
        utf16("", u16::to_le_bytes),
        utf16("", u16::to_be_bytes),
    ];
    for bytes in encodings {
        assert_eq!(read_text(&scratch.file("text", bytes)).unwrap(), "# Tiefe in µm\nx,z\n");
    }
}

#[test]
fn no_row_is_lost_and_nothing_is_guessed() {
    assert_refused(points("1O,2\n3,4\n"), "line 1, column 1");
    assert_refused(points("abc,2\n3,4\n"), "line 1, column 1");
    assert_refused(points("TBD 2\n3 4\n"), "line 1, column 1");
    assert_refused(points("x;z\n500;20\n1.500;20\n"), "line 3: the point");
    assert_refused(points("Offset (km),Elev (km)\n1,2\n"), "not elevation");
    assert_refused(points("x,z\nabc,2\n3,4\n"), "line 2, column 1");
    assert_refused(points("x,z\n#N/A,#N/A\n3,4\n"), "line 2, column 1");
    assert_refused(points("x,z\n1,2\n3,\n"), "line 3, column 2: a number is missing");
    assert_refused(points("x,z\n1,2\n3,inf\n"), "not a finite number");
    assert_refused(points("x,z\n1,5,2,5\n"), "4 cells under 2 column names");
    assert_refused(points("x\tz\n1,250\t2\n"), "decimals or thousands");
    assert_refused(points("1 2 3\n4 5 6\n"), "name the columns");
    assert_refused(points("x,elevation\n1,2\n"), "no column is named z");
    assert_refused(points("x,source_x,z\n1,2,3\n"), "columns 1 and 2");
    assert_refused(points("x (miles),z\n1,2\n"), "unknown unit");
    assert_refused(points("x,y,z\n1,2,3\n4,5,6\n"), "y varies");
    assert_refused(points("x,z\n"), "no numbers");
}

#[test]
fn numbered_rows_are_taken_in_the_order_of_their_numbers() {
    let scratch = Scratch::new();
    let path = scratch.file("shots.csv", "shot,x,z,delay\n2,5,0,0.25\n1,9,0,0\n");
    assert_eq!(read_points(&path, 2), Ok(vec![[9.0, 0.0, 0.0], [5.0, 0.0, 0.0]]));
    assert_eq!(crate::formats::read_delays(&path), Ok(vec![0.0, 0.25]));
    assert_refused(points("channel,x,z\n7,5,0\n3,9,0\n"), "line 3: the shot or channel numbers fall");
}

#[test]
fn an_unknown_unit_or_a_height_is_named_wherever_it_stands() {
    assert_refused(points("x,z\nmiles,m\n1,2\n"), "unknown unit \"miles\"");
    assert_refused(points("Abstand (Meilen),Tiefe (m)\n1,2\n"), "unknown unit");
    assert_refused(points("Abstand,Höhe\n1,2\n"), "not elevation");
}
