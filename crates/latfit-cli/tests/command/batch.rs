use std::io::{BufRead, BufReader, Write};
use std::time::Duration;

use serde_json::Value;

use crate::Folder;

/// Files `0.csv`, `1.csv` and so on, of which the last has another cell than the rest.
fn frames(count: usize) -> (Folder, String) {
    let folder = Folder::new();
    for seed in 0..count {
        let basis = if seed + 1 < count { "2,0;0,3" } else { "5,0;1,7" };
        folder
            .run(&format!(
                "simulate --count 60 --noise 0.005 --basis {basis} --seed {seed} --output {seed}.csv"
            ))
            .text();
    }
    (folder, (0..count).map(|seed| format!("{seed}.csv ")).collect())
}

fn records(lines: &str) -> Vec<Value> {
    lines.lines().map(|line| serde_json::from_str(line).unwrap()).collect()
}

#[test]
fn records_keep_their_order_whatever_the_threads_and_equal_single_fits() {
    let (folder, files) = frames(6);
    let run = folder.run(&format!("batch {files} --threads 4"));
    assert!(
        run.err.contains("6 of 6 sets fitted") && run.err.contains("in 5 of them: rectangular"),
        "{}",
        run.err
    );
    let lines = run.text();
    assert_eq!(lines, folder.pipe(&files.replace(' ', "\r\n"), "batch --files-from - --threads 1").text());
    let records = records(&lines);
    assert!(records.iter().map(|record| record["file"].as_str().unwrap()).eq(files.split_whitespace()));
    assert_eq!(records[2]["lattices"], folder.run("fit 2.csv --format json").json()["lattices"]);
}

#[test]
fn a_bad_set_gets_a_record_and_the_rest_go_on() {
    let (folder, _) = frames(2);
    folder.write("bad.csv", "x,y\n1,2\n3,four\n");
    let run = folder.run("batch 0.csv bad.csv absent.csv 1.csv");
    let records = records(&run.out);
    assert_eq!(
        records.iter().map(|r| r["error"].is_string()).collect::<Vec<_>>(),
        [false, true, true, false]
    );
    assert!(records[1]["error"].as_str().unwrap().contains("line 3"));
    run.fails(1, "2 of 4 sets fitted");
}

#[test]
fn a_table_splits_into_groups_even_when_they_interleave() {
    let (folder, files) = frames(2);
    let (first, second) = (folder.read("0.csv"), folder.read("1.csv"));
    let rows = first.lines().zip(second.lines()).skip(1).map(|(a, b)| format!("b,{a}\na,{b}\n"));
    folder.write("all.csv", format!("frame,x,y\n{}", rows.collect::<String>()));
    let grouped = records(&folder.run("batch all.csv --group frame").text());
    let single = records(&folder.run(&format!("batch {files}")).text());
    assert_eq!([&grouped[0]["group"], &grouped[1]["group"]], ["b", "a"]);
    assert!(grouped.iter().map(|r| &r["lattices"]).eq(single.iter().map(|r| &r["lattices"])));
}

#[test]
fn a_record_is_written_before_later_sets_arrive() {
    let (folder, _) = frames(1);
    let mut child = folder.command("batch 0.csv -").spawn().unwrap();
    let mut lines = BufReader::new(child.stdout.take().unwrap()).lines();
    assert!(lines.next().unwrap().unwrap().contains("0.csv"));
    child.stdin.take().unwrap().write_all(folder.read("0.csv").as_bytes()).unwrap();
    assert_eq!(lines.count(), 1);
    assert!(child.wait().unwrap().success());
}

#[test]
fn a_killed_run_resumes_to_the_same_file() {
    let (folder, files) = frames(3);
    // The run cannot get past the set on standard input, so it is surely killed halfway.
    let (call, middle) = (format!("batch {files} - {files}"), folder.read("1.csv"));
    let whole = folder.pipe(&middle, &call).text();
    let resume = format!("{call} --output out.jsonl --resume");
    let mut child = folder.command(&resume).spawn().unwrap();
    while std::fs::read_to_string(folder.path("out.jsonl")).map_or(0, |text| text.matches('\n').count()) < 3 {
        assert!(child.try_wait().unwrap().is_none());
        std::thread::sleep(Duration::from_millis(10));
    }
    folder.run(&resume).fails(1, "another batch");
    child.kill().unwrap();
    child.wait().unwrap();

    let run = folder.pipe(&middle, &resume);
    assert!(run.err.contains("resuming after 3") && run.err.contains("7 of 7"), "{}", run.err);
    assert_eq!(folder.read("out.jsonl"), whole);
}

#[test]
fn a_file_cut_at_any_point_resumes() {
    let (folder, files) = frames(3);
    let whole = folder.run(&format!("batch {files}")).text();
    let first_line = whole.find('\n').unwrap();
    for cut in [0, 4, first_line, first_line + 1, first_line + 200, whole.len() - 1, whole.len()] {
        folder.write("out.jsonl", &whole.as_bytes()[..cut]);
        folder.run(&format!("batch {files} --output out.jsonl --resume")).text();
        assert_eq!(folder.read("out.jsonl"), whole, "cut at {cut}");
    }
}

#[test]
fn changed_columns_uncertainties_or_units_are_not_resumed() {
    let folder = Folder::new();
    let table = |header: &str, sigma| format!("{header}\n6,7,1\n18,14,1\n30,35,1\n42,49,{sigma}\n");
    let call = "batch a.csv --columns t --sigma e --output out --resume";
    folder.write("a.csv", table("t,u,e", 1));
    folder.run(call).text();
    for changed in [table("u,t,e", 1), table("t,u,e", 2), table("t [ms],u,e", 1), table("s,u,e", 1)] {
        folder.write("a.csv", changed);
        folder.run(call).fails(1, "other points, columns or uncertainties than a.csv");
    }
    std::fs::remove_file(folder.path("a.csv")).unwrap();
    folder.run(call).text();
}

#[test]
fn a_file_that_is_not_this_batchs_is_left_alone() {
    let (folder, _) = frames(2);
    folder.run("batch 0.csv --output out.jsonl").text();
    folder.write("notes.txt", "no line end");
    let before = ["out.jsonl", "notes.txt", "0.csv"].map(|name| folder.read(name));
    folder.run("batch 0.csv 1.csv --output out.jsonl").fails(1, "--resume");
    folder.run("batch 1.csv 0.csv --output out.jsonl --resume").fails(1, "is about 0.csv, not 1.csv");
    folder.run("batch 0.csv 1.csv --output out.jsonl --resume --origin 0,0").fails(1, "other options");
    folder.run("batch 0.csv --output notes.txt --resume").fails(1, "not a record");
    folder.run("batch 0.csv --output ./0.csv --overwrite").fails(2, "input");
    assert_eq!(["out.jsonl", "notes.txt", "0.csv"].map(|name| folder.read(name)), before);
    folder.run("batch 1.csv --output out.jsonl --overwrite").text();
    assert_eq!(records(&folder.read("out.jsonl"))[0]["file"], "1.csv");
}
