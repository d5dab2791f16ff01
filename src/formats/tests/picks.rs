use super::{Scratch, assert_refused};
use crate::formats::{PickRow, read_picks, write_picks};
use crate::traveltime::{Pick, Picks};

pub(super) const SGT: &str = "3 # points\n#x y\n0 0.5\n2 -1\n4 0\n3 # picks\n#g s t err valid\n2 1 0.004 0.0005 1\n3 1 0.009 0 1\n1 3 9 0 0\n0\n";

fn read(name: &str, text: &str, dimension: usize) -> crate::Result<Vec<PickRow>> {
    read_picks(&Scratch::new().file(name, text), dimension, 0.0)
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
        assert_eq!(read_picks(&scratch.path(name), 3, 0.0).unwrap(), [expected]);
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
