//! Pasted Python and JSON.

use crate::{assert_reads, assert_refused, read, rows};

#[test]
fn lists_of_numbers() {
    for text in [
        "[1, 2.5, -4]",
        "times = (1, 2.5,\n -4,)\n",
        "[ 1.   2.5 -4. ]",
        "[np.float64(1.0), Decimal('2.5'), -4]",
        "[[1, 2.5, -4]]",
        "[1; 2.5; -4]",
        "{'time': {'0': 1, '1': 2.5, '2': -4}}",
    ] {
        assert_reads(text, &[[1.0], [2.5], [-4.0]]);
    }
}

#[test]
fn lists_of_points() {
    for text in [
        "[[1, 2], [3.5, -4]]",
        "# spots\npoints = np.array([(1, 2), # first\n (3.5, -4)], dtype=np.float32)",
        "[[ 1.   2. ]\n [ 3.5 -4. ]]",
        "(1, 2)\n(3.5, -4)\n",
        "```json\n{\"unit\": \"nm\", \"points\": [[1, 2], [3.5, -4]]}\n```",
        "[{\"y\": 2, \"x\": 1, \"name\": \"a\\\"\"}, {\"x\": 3.5, \"name\": \"b\", \"y\": -4}]",
        "{'x': [1, 3.5], 'y': [2, -4]}",
        "x = [1, 3.5]\ny = [2, -4]\n",
        "points = [1 2; 3.5, -4;];",
        "{'x': {'0': 1, '1': 3.5}, 'y': {'0': 2, '1': -4}}",
        "[Spots]\n1 2\n3.5 -4\n",
    ] {
        assert_reads(text, &[[1.0, 2.0], [3.5, -4.0]]);
    }
}

#[test]
fn null_is_a_missing_point() {
    assert_eq!(rows(&read("[{'x': 1, 'note': 'a'}, {'y': 2}, {'x': 3}]")), [vec![1.0], vec![], vec![3.0]]);
    assert_eq!(rows(&read("[1, null, 3]")), [vec![1.0], vec![], vec![3.0]]);
}

#[test]
fn broken_lists() {
    assert_refused("[[1, 2],\n [3]]", &["line 2", "point 2"]);
    assert_refused("[[1, 2], [3, 4", &["never closed"]);
    assert_refused("(1,5; 2,5)\n(3,5; 4,5)", &["line 1", "semicolons"]);
    assert_refused("[1, 2, ..., 9]", &["not printed"]);
    assert_refused("[1, sqrt(2), 3]", &["sqrt"]);
    assert_refused("[1, 2, 3, two]", &["two"]);
    assert_refused("[1 - 2, 3, 7]", &["\"-\""]);
}
