//! The files of diffractometers and pulsar timing.

use crate::{assert_noted, assert_reads, assert_refused, read, rows};

#[test]
fn bruker_p4p() {
    let heading = "FILEID SAINT\nCELL 5.0 6.0 7.0 90.0 90.0 90.0 210.0\n";
    let dataset = read(format!(
        "{heading}REF05         1   0   2 -20.000  10.000  90.000  54.700  100.00  200.00   50.00  10.00  0.200000  0.000100  0.285700   0.000\n\
         REF05 ACH   -10-100   2 -20.000-110.000  90.000  54.700  100.00  200.00123456.00  10.00 -2.000000-16.666667  0.285800   0.000\n"
    ));
    assert_eq!(rows(&dataset), [[0.2, 0.0001, 0.2857], [-2.0, -16.666667, 0.2858]]);
    assert!(dataset.reciprocal);
    assert_refused(heading, &["REF05"]);
    assert_reads("REF04 1 2\nREF05 3 7\n", &[[1.0, 2.0], [3.0, 7.0]]);
}

#[test]
fn imaged11_gve() {
    for names in ["xr yr zr", " gx  gy  gz"] {
        let text = format!(
            "4 4 4 90 90 90 P\n# wavelength = 0.3\n# ds h k l\n0.25 1 0 0\n# {names} xc yc omega\n.25 0 0 9 8 7\n0 -.25 0 6 5 4\n"
        );
        assert_reads(&text, &[[0.25, 0.0, 0.0], [0.0, -0.25, 0.0]]);
        assert!(read(text).reciprocal);
    }
}

#[test]
fn tempo2_tim() {
    let dataset = read(
        "FORMAT 1\nMODE 1\nC a remark\n a.ar 1400 55000.25 1.5 pks -fe L\nSKIP\n b.ar 1400 55001 1 pks\nNOSKIP\nEFAC 2\n\
         c.ar 1400 55002.5 2.5 pks\nEND\nd.ar 1400 55003 1 pks\n",
    );
    assert_eq!(rows(&dataset), [[55000.25], [55002.5]]);
    assert_eq!((dataset.unit.as_deref(), dataset.reciprocal), (Some("d"), false));
    assert_refused("FORMAT 1\nINCLUDE more.tim\n", &["line 2", "INCLUDE"]);
    assert_refused("FORMAT 1\nTIME soon\n", &["line 2", "TIME"]);
    assert_refused("FORMAT 1\na.ar 1400\n", &["line 2", "arrival time"]);
}

#[test]
fn tempo2_offsets_are_added_and_deleted_times_left_out() {
    let dataset = read(
        "FORMAT 1\nComment\nTIME 21600\na 1400 55000.5 1 pks\nTIME -21600\nb 1400 55001.5 1 pks -addsat -43200\n\
         Cc.ar 1400 55002 1 pks\nI d 1400 55003 1 pks\n Crab.ar 1400 55004 1 pks\n",
    );
    assert_eq!(rows(&dataset), [[55000.75], [55001.0], [55004.0]]);
    assert_noted(&dataset, "to 2 of the arrival times");
    assert_noted(&dataset, "2 arrival times marked by C or I in the first column, the first on line 7");
    let shifted = read("FORMAT 1\nTIME 8.64e-11\na 1400 55000.5 1 pks\n");
    assert_eq!(shifted.points, read("55000.500000000000001").points);
}

#[test]
fn a_tim_file_of_another_format_is_not_guessed() {
    let error =
        latfit_io::read_bytes("a 1400 55000.5 1 pks\nb 800 55001 2 pks\n", "old.tim", &Default::default());
    assert!(error.unwrap_err().cause().contains("--columns"));
}
