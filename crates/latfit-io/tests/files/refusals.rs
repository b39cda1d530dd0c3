//! Input that cannot be used names its cause and line.

use crate::assert_refused;

#[test]
fn no_points() {
    for text in ["", " \n\n", "x,y\n", "# only this\n", "[]", "x,y\nnan,nan\n"] {
        assert_refused(text, &["no points"]);
    }
}

#[test]
fn text_in_a_number_cell() {
    for (text, line, cell) in [
        ("x,y\n1,2\n3,abc\n5,6\n", 3, "abc"),
        ("x,y\nfoo,bar\n1,2\n5,6\n", 2, "foo"),
        ("x\nabc\n1\n2\n", 2, "abc"),
        ("1\n2\nabc\n4\n", 3, "abc"),
        ("x\nabout 4\n1\n2\n7\n", 2, "2 columns"),
        ("length\nabout 4\n1\n2\n7\n", 2, "2 columns"),
        ("when\n2 Jan 2024\n5 Feb 2025\n", 2, "ISO 8601"),
        ("1,abc\n3,4\n5,7\n", 1, "abc"),
        ("12O.5\n3\n5\n", 1, "12O.5"),
        ("1 2 abc 4", 1, "abc"),
        ("x,y\n1,2\n#DIV/0!,4\n5,6\n", 3, "#DIV/0!"),
        ("inf 2\n3 4\n5 7\n", 1, "inf"),
        ("x,y\n1,2\n,abc\n5,6\n", 3, "abc"),
        ("n,x\n\"two\nlines\",1\nb,2\nc,1-2\n", 5, "1-2"),
    ] {
        assert_refused(text, &[&format!("line {line}:"), cell]);
    }
}

#[test]
fn ragged_rows() {
    for (text, line) in [
        ("1,2\n3\n4,5\n", 2),
        ("1 2\n3 4 5\n6 7\n", 2),
        ("1 2 3\n4 5\n6 7\n", 1),
        ("x,y\n1,2\n3,4,5\n6,7\n", 3),
        ("x,y\n1,5,2,5\n3,5,4,25\n", 2),
        ("x,y,z\n1,2\n3,5\n", 2),
    ] {
        assert_refused(text, &[&format!("line {line}:"), "but the table has"]);
    }
}

#[test]
fn messages_pass_no_control_codes_to_a_terminal() {
    assert_refused("x\n1\n2\n\u{1b}[31m\n", &["\\u{1b}[31m"]);
}

#[test]
fn hostile_input() {
    let mut random = fastrand::Rng::with_seed(1);
    assert_refused((0..10_000).map(|_| random.u8(..)).collect::<Vec<u8>>(), &["binary"]);
    assert_refused(b"\x1f\x8b\x08\0", &["gzip"]);
    assert_refused("1\n2\n1e999999999999999999999\n", &["line 3"]);
    assert_refused(format!("1\n2\n{}\n", "7".repeat(100_000)), &["line 3", "digits"]);
    assert_refused("[".repeat(100_000), &["nested"]);
}

#[test]
fn too_many_points_are_refused_before_any_is_parsed() {
    let text = "?\n".repeat(latfit::Points::MAX_COUNT + 100_000);
    let error = latfit_io::read_bytes(text, "", &Default::default()).unwrap_err();
    assert!(error.cause().contains("the limit is 50000000 points"), "{error}");
}
