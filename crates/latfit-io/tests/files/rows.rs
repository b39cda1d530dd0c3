//! No row vanishes and none appears, and a table that cannot be read is told why.

use latfit_io::{Dataset, choose_columns, write_table};

use crate::{assert_noted, assert_reads, assert_refused, options, read, read_with, rows, scored};

const PLANE: [[f64; 2]; 3] = [[1.5, 7.0], [2.5, 3.0], [4.0, 1.25]];

/// Twelve lines, each made of its number.
fn lines(line: impl Fn(usize) -> String) -> String {
    (1..=12).map(|number| line(number) + "\n").collect()
}

#[test]
fn a_first_block_of_points_is_no_preamble() {
    let second = lines(|i| format!("{i}.5 {} 0.{i}", i * i));
    for first in ["1 2\n3 5\n4 9\n", "1,2\n3,5\n4,9\n", "C 1 2 0 0\nC 3 5 0 1\nO 4 9 1 1\n"] {
        for heading in ["later points", "x y z"] {
            let text = format!("{first}\n{heading}\n{second}");
            assert_refused(&text, &["lines 1 to 3", "--skip-lines"]);
            assert_eq!(read_with(text, &options(|o| o.skip_lines = 4)).points.rows(), 12);
        }
    }
    assert_refused(lines(|i| format!("p{i} {i} 2 3 4")) + "x y z\n" + &second, &["lines 1 to 12"]);
    for preamble in
        ["512 512\n0.1 0.1\n", "Cell\n4 0 0\n0 4 0\n0 0 4\n", "Origin 0 0\nSize 9 9\nBinning 2 2\n"]
    {
        assert_eq!(read(format!("{preamble}x y z\n{second}")).points.rows(), 12);
    }
}

#[test]
fn a_label_may_start_like_a_comment() {
    for text in [
        "colour,x,y\n#ff0000,1.5,7\nblue,2.5,3\n# a remark,8,9\n#blue,8,9\n#0f0,4,1.25\n",
        "id;x;y\r\n#1;1,5;7\r\n#2;2,5;3\r\n#3;4;1,25\r\n",
        "#ff0000 1.5 7\nblue 2.5 3\n!new 4 1.25\n#end\n",
    ] {
        assert_reads(text, &PLANE);
        assert_noted(&read(text), "were read as points");
    }
    assert_refused("colour,x,y\nblue,1,2\n#f00,oops,3\nred,4,5\n", &["line 3", "oops"]);
    assert_reads("x,y\n1.5,7\n#8,9\n2.5,3\n4,1.25\n", &PLANE);
    assert_reads("name,x,y\nstar1,1.5,7\n#star2,8,9\nstar3,2.5,3\nstar4,4,1.25\n", &PLANE);
}

#[test]
fn the_numbers_that_pandas_gives_to_columns_are_no_point() {
    for text in [
        format!("0\n{}", lines(|i| format!("{}.25", i * i))),
        format!("0\n\"\"\n{}", lines(|i| format!("{}.0", i * i)).split_once('\n').unwrap().1),
        format!("0\n{}", lines(|i| format!("{}", 1_700_000_000 + i * i))),
        format!("0\n{}", lines(|i| format!("2024-{i:02}-01"))),
        format!("0,1\n{}", lines(|i| format!("{},{i}.5", i * i))),
        format!(",0\n{}", lines(|i| format!(",{}.25", i * i))),
        format!("0,1\n{}", lines(|i| format!("p{i},{}", i * i))),
    ] {
        assert_eq!(read(&text).points.rows(), 12, "{text}");
        assert_noted(&read(text), "line 1 numbers the columns");
    }
    for text in [
        format!("0\n{}", lines(|i| format!("{}", i * i))),
        format!("0\n{}", lines(|i| format!("{i}.50"))),
        format!("t\n0\n{}", lines(|i| format!("{i}.5"))),
        format!("x,y\n0,1\n{}", lines(|i| format!("{i}.5,{}.5", i * i))),
    ] {
        assert_eq!(read(&text).points.rows(), 13, "{text}");
    }
    assert_noted(&read(format!("0\n{}", lines(|i| format!("{}", i * i)))), "--skip-lines 1");
    assert_noted(&read(format!("# times\n0\n{}", lines(|i| format!("{i}.5")))), "--skip-lines 2");
}

#[test]
fn a_short_table_that_may_have_such_a_header_says_so() {
    for text in [
        "0\n1.5\n2.5\n4.5\n",
        "0\n3\n9\n12\n",
        "0,1\n1.5,7\n",
        ",0,1\n,1.5,7\n",
        "1\n1.5\n2.5\n4.5\n",
        "1,2\n1.5,7.0\n2.5,3.0\n4.0,1.25\n",
    ] {
        assert_eq!(read(text).points.rows(), text.lines().count(), "{text}");
        assert_noted(&read(text), "--skip-lines 1");
    }
    for text in ["0\n1.5\n2.5\n", "1\n1.5\n2.5\n", "12\n18.5\n30.5\n42.5\n", "1\n3\n9\n12\n"] {
        assert_eq!(read(text).notes, ["columns used: 1"], "{text}");
    }
}

#[test]
fn the_numbers_of_columns_may_follow_an_index() {
    for text in [
        ",0,1\n0,1.5,7.0\n1,2.5,3.0\n2,4.0,1.25\n",
        ",1,2\n0,1.5,7.0\n1,2.5,3.0\n2,4.0,1.25\n",
        ",,0,1\na,0,1.5,7.0\na,1,2.5,3.0\nb,0,4.0,1.25\n",
        "id,0,1\n7,1.5,7.0\n8,2.5,3.0\n5,4.0,1.25\n",
        ",Unnamed: 0,0,1\n0,0,1.5,7.0\n1,1,2.5,3.0\n2,2,4.0,1.25\n",
        "     0     1\n0  1.5  7.00\n1  2.5  3.00\n2  4.0  1.25\n",
    ] {
        assert_reads(text, &PLANE);
        assert_noted(&read(text), "line 1 numbers the columns");
    }
    for text in ["a,0,1\nb,1.5,7\nc,2.5,3\n", "name,x,y\n,0,1\nb,1.5,7\nc,2.5,3\n", ",0,1\n,1.5,7\n,2.5,3\n"]
    {
        assert_reads(text, &[[0.0, 1.0], [1.5, 7.0], [2.5, 3.0]]);
    }
}

#[test]
fn words_for_a_missing_value() {
    for word in ["n/a", "N/A", "#N/A", "n.a.", "missing", "--"] {
        assert_eq!(rows(&read(format!("length\n{word}\n1.5\n"))), [vec![], vec![1.5]]);
        assert_eq!(
            rows(&read(format!("x,y\n1,2\n{word},{word}\n3,5\n"))),
            [vec![1.0, 2.0], vec![], vec![3.0, 5.0]]
        );
    }
}

#[test]
fn durations_are_seconds() {
    for text in [
        "t\n0 days 00:01:08.800000\n1 days 00:00:00\n-1 days +23:59:59\n",
        "id,elapsed\na,PT1M8.8S\nb,P1DT0H0M0S\nc,-PT1S\n",
    ] {
        assert_reads(text, &[[68.8], [86_400.0], [-1.0]]);
        assert_eq!((read(text).unit.as_deref(), read(text).epoch), (Some("s"), None));
    }
    assert_reads("took,when\nPT1S,2024-01-01T01:00\nPT2S,2024-01-01T02:00\n", &[[3600.0], [7200.0]]);
    assert_refused("t\nPT1S\n2024-01-01\n", &["line 3", "durations"]);
}

#[test]
fn no_part_of_a_timestamp_is_taken_for_a_label() {
    for text in [
        "time,snr,date\n00:30,5,2024-01-01\n13:00,7,2024-01-01\n",
        "Uhrzeit,Datum\n00:30,2024-01-01\n13:00,2024-01-01\n",
        "date,time\n2024-01-01,0 days 00:30:00\n2024-01-01,PT13H\n",
        "00:30 2024-01-01\n13:00 2024-01-01\n",
        "2024-01-01 12:30:00 AM\n2024-01-01 1:00:00 PM\n",
        "date,time\n2024-01-01,12:30 am\n2024-01-01,1:00 pm\n",
        "2024-01-01 01:30 +01:00\n2024-01-01 15:00 +02:00\n",
    ] {
        assert_reads(text, &[[1800.0], [46_800.0]]);
    }
    for text in [
        "start,date\n00:30,2024-01-01\n13:00,2024-01-02\n",
        "date,run time\n2024-01-01,PT1H\n2024-01-02,PT2H\n",
    ] {
        assert_reads(text, &[[0.0], [86_400.0]]);
        assert_noted(&read(text), "fitted without column");
    }
}

#[test]
fn a_day_first_date_gets_the_blame() {
    for date in ["13/03/2024 07:50:00", "13.03.2024", "3/13/24 7:50"] {
        for separator in [",", ";", "\t", " "] {
            let text = format!("name{separator}time\nan event{separator}{date}\nthe next{separator}{date}\n");
            assert_refused(text, &["line 2", date, "ISO 8601"]);
        }
    }
    assert_refused("when,snr\n,5\n13/03/2024,7\n", &["line 3", "13/03/2024"]);
}

#[test]
fn a_transposed_table_is_called_so() {
    let row =
        |step: usize| (0..50_000).map(|i| (i * step % 101).to_string()).collect::<Vec<_>>().join(",") + "\n";
    for text in [
        "1.5,2.5,4,9\n7,3,1.25,2\n",
        "x,1.5,2.5,4\ny,7,3,1.25\n",
        ",0,1,2,3\nu,1.5,2.5,4,9\nv,7,3,1.25,2\n",
        "name,A,B,C\nx,1.5,2.5,4\ny,7,3,1.25\n",
        &(row(8) + &row(15)),
    ] {
        assert_refused(text, &["transposed"]);
    }
    assert_reads("t,1.5,2.5,4\n", &[[1.5], [2.5], [4.0]]);
}

#[test]
fn many_unnamed_columns_come_with_advice() {
    let dataset = read(lines(|i| format!("{i} {}.5 {} {} 0.{i}", i * i, i % 5, i % 3)));
    assert_noted(&dataset, "columns used: 2, 3, 4, 5");
    assert_noted(&dataset, "--columns 2,3 or --columns 2,3,4");
}

#[test]
fn a_table_in_memory_follows_the_rules_for_files() {
    let names = ["frame", "name", "t [ms]"].map(String::from).to_vec();
    let columns =
        [["5", "", "9"], ["a", "", "Total"], ["2", "", "6"]].map(|cells| cells.map(String::from).to_vec());
    let choice = choose_columns(names.clone(), &columns, &Default::default(), &[0]).unwrap();
    assert_eq!((choice.positions, choice.unit.as_deref()), (vec![2], Some("ms")));

    let points = read("t\n2\nNaN\n6\n").points;
    let dataset = Dataset::beside(points.clone(), names.clone(), &columns, vec![2]).unwrap();
    let mut out = Vec::new();
    write_table(&mut out, &dataset, &scored(&dataset, "0", "2")).unwrap();
    assert!(String::from_utf8(out).unwrap().lines().nth(3).unwrap().starts_with("9,Total,6,1,0,3,"));
    assert!(Dataset::beside(points, names, &columns, vec![3]).is_err());
}
