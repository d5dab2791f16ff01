use super::{Scratch, assert_refused};
use crate::formats::{PickRow, read_picks, write_picks};
use crate::traveltime::{Pick, Picks};

pub(super) const SGT: &str = "3 # points\n#x y\n0 0.5\n2 -1\n4 0\n3 # picks\n#g s t err valid\n2 1 0.004 0.0005 1\n3 1 0.009 0 1\n1 3 9 0 0\n0\n";

fn read(name: &str, text: &str, dimension: usize) -> crate::Result<Vec<PickRow>> {
    read_picks(&Scratch::new().file(name, text), dimension, 0.0).map(|file| file.rows)
}

#[test]
fn written_picks_are_read_again() {
    let pick = Pick {
        shot: 3,
        channel: 7,
        source: [1.5, 2.0, 0.25],
        receiver: [9.0, -4.0, 1.0],
        time: 4.25e-8,
        error: Some(1e-9),
    };
    let (scratch, picks) = (Scratch::new(), Picks::new(vec![pick]).unwrap());
    for name in ["picks.csv", "picks.txt"] {
        write_picks(&scratch.path(name), &picks, 3).unwrap();
        let ends = Some([pick.source, pick.receiver]);
        let expected = PickRow { line: 2, numbers: Some([3, 7]), ends, time: pick.time, error: pick.error };
        assert_eq!(read_picks(&scratch.path(name), 3, 0.0).unwrap().rows, [expected]);
    }
}

#[test]
fn a_table_may_have_units_a_title_and_traces_with_no_pick() {
    let rows =
        read("p.csv", "Line 7\nChannel;Shot;Time (ms);Error (ms)\n1;2;12,5;0,5\n2;2;;\n3;2;NaN;1\n4;2;20,0;\n", 2)
            .unwrap();
    let read: Vec<_> = rows.iter().map(|row| (row.numbers.unwrap(), row.time, row.error)).collect();
    assert_eq!(read, [([2, 1], 0.0125, Some(0.0005)), ([2, 4], 0.02, None)]);
}

#[test]
fn an_sgt_file_holds_elevations_and_names_its_columns() {
    let rows = read("p.SGT", SGT, 2).unwrap();
    let read: Vec<_> = rows.iter().map(|row| (row.ends.unwrap(), row.time, row.error)).collect();
    let source = [0.0, 0.0, -0.5];
    assert_eq!(read, [([source, [2.0, 0.0, 1.0]], 0.004, Some(0.0005)), ([source, [4.0, 0.0, 0.0]], 0.009, None)]);
}

#[test]
fn slips_in_picks_are_refused_by_their_line() {
    for (name, text, cause) in [
        ("p.csv", "1,2,0.5\n", "the columns have no names"),
        ("p.csv", "shot,time\n1,0.5\n", "which 2D trace"),
        ("p.csv", "shot,channel,time\n0,1,0.5\n", "line 2: 0 is not the number of a shot"),
        ("p.csv", "shot,channel,time,error\n1,1,0.5,-1\n", "line 2: the error is -1"),
        ("p.csv", "shot,channel,time\n1,1,1e9\n", "line 2: the time"),
        ("p.csv", "shot,channel,time\n1,1,\n", "no picks"),
        ("p.sgt", "999999999999\n0 0\n", "ends after 1 of its 999999999999 points"),
        ("p.sgt", "2\n0 0\n1 0\n1\n1 3 0.1\n", "line 5: there is no point 3"),
        ("p.sgt", "2\n0 0\n1 0\n1\n1 2 0.1\n2 1 0.1\n", "line 6: there are more than the 1"),
        ("p.sgt", "2\n0 0 1\n1 5 2\n1\n1 2 0.1\n", "the grid is 2D"),
    ] {
        assert_refused(read(name, text, 2), cause);
    }
}

#[test]
fn units_elevations_and_flags_are_applied_in_both_formats() {
    for text in [
        "2\n# x/km elevation\n0 100\n0.008 97\n3\n# s g t/ms err valid\n1 2 4 0.5 1\n2 1 nan 0 1\n2 1 7 1 0\n",
        "2\n#x (cm) depth\n0 0\n800 3\n1\n# shot geophone time (ms) error (us)\n1 2 4 500\n",
        "sx,source_elevation,gx,receiver_elev,receiver_depth,t [ms],err,use\n0,100,8,99,2,4,0.5,yes\n0,100,9,99,2,5,1,no\n",
        "sx,sz,gx,gz,time,error\nm,m,m,m,ms,\n0,0,8,3,4,0.5\n",
    ] {
        let rows = read_picks(&Scratch::new().file("picks.dat", text), 2, 100.0).unwrap().rows;
        let read: Vec<_> = rows.iter().map(|row| (row.ends.unwrap(), row.time, row.error)).collect();
        assert_eq!(read, [([[0.0; 3], [8.0, 0.0, 3.0]], 0.004, Some(0.0005))], "{text}");
    }
}

#[test]
fn what_is_not_understood_is_named() {
    let file = read_picks(&Scratch::new().file("p.csv", "shot,channel,time,weight\n1,1,0.5,2\n"), 2, 0.0).unwrap();
    assert!(file.warnings[0].ends_with("\"weight\""));
    assert_refused(read("p.sgt", "2\n# x niveau\n0 0\n1 1\n1\n1 2 0.1\n", 2), "\"niveau\"");
    assert_refused(read("p.csv", "shot,channel,time,error (%)\n1,1,0.5,3\n", 2), "unknown unit \"%\"");
}
