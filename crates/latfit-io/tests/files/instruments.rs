//! The files of diffractometers and pulsar timing.

use crate::{assert_reads, assert_refused, read, rows};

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
    assert_refused("FORMAT 1\nTIME 0.5\n", &["line 2", "TIME"]);
    assert_refused("FORMAT 1\na.ar 1400\n", &["line 2", "arrival time"]);
}
