//! The table of `--output`, and how files are written.

use std::{fs, io};

use latfit_io::{is_same_file, write_file, write_table};

use crate::{read, rows, scored};

fn table(text: &str, origin: &str, basis: &str) -> String {
    let (dataset, mut out) = (read(text), Vec::new());
    write_table(&mut out, &dataset, &scored(&dataset, origin, basis)).unwrap();
    String::from_utf8(out).unwrap()
}

#[test]
fn rows_keep_their_cells_and_places() {
    let text = "name,x\n\"a, b\",0.25\nlost,\nc,3.750\nd,8\n";
    let written = table(text, "0", "2");
    let expected = "name,x,lattice,site,index_1,fitted_x,residual_x,residual\n\
        \"a, b\",0.25,1,0,0,0.0,0.25,0.25\nlost,,,,,,,\nc,3.750,1,0,2,4.0,-0.25,0.25\nd,8,1,0,4,8.0,0.0,0.0\n";
    assert_eq!(written, expected);
    assert_eq!(rows(&read(&written)), rows(&read(text)));
    assert!(table(&written, "0", "2").contains(",residual,latfit_lattice,latfit_site,"));
}

#[test]
fn decimal_commas_are_kept() {
    assert!(table("x\n0,25\n3,75\n8\n", "0", "2").contains("\n3,75;1;0;2;4,0;-0,25;0,25\n"));
}

#[test]
fn no_digit_is_lost() {
    let written =
        table("1700000000123456701\n1700000000123456712\n1700000000123456730\n", "1700000000123456701", "10");
    assert!(written.contains("\n1700000000123456712,1,0,1,1700000000123456711,1.0,1.0\n"), "{written}");
}

#[test]
fn text_stays_text() {
    let written = table("=name,x\n=1+1,-2\n-1-1,0\n@SUM(A1),4\n\u{1b}[31m,+6\n", "0", "2");
    let starts = ["'=name,x,", "'=1+1,-2,", "'-1-1,0,", "'@SUM(A1),4,", "\\u{1b}[31m,+6,"];
    assert_eq!(
        written.lines().zip(starts).filter(|(line, start)| line.starts_with(start)).count(),
        5,
        "{written}"
    );
}

#[test]
fn a_file_is_written_whole_or_not_at_all() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("fit.csv");
    write_file(&path, |out| out.write_all(b"old")).unwrap();
    let error = write_file(&path, |out| out.write_all(&[0; 100_000]).and(Err(io::Error::other("disk full"))))
        .unwrap_err();
    assert!(error.to_string().ends_with("fit.csv: disk full"));
    assert_eq!(fs::read(&path).unwrap(), b"old");
    assert_eq!(fs::read_dir(&folder).unwrap().count(), 1);
}

#[test]
fn the_input_is_known_under_any_name() {
    let folder = tempfile::tempdir().unwrap();
    let [input, link, other] = ["in.csv", "link.csv", "other.csv"].map(|name| folder.path().join(name));
    fs::write(&input, "1").unwrap();
    fs::hard_link(&input, &link).unwrap();
    assert!(is_same_file(&link, &input) && !is_same_file(&other, &input));
    fs::write(&other, "1").unwrap();
    assert!(!is_same_file(&other, &input));
}
