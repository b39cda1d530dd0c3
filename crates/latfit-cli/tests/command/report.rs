use crate::Folder;

#[test]
fn a_finding_comes_with_its_errors() {
    let folder = Folder::new();
    let report = folder.pipe(&folder.run("simulate").text(), "fit -").text();
    assert!(report.starts_with("Found a lattice that holds"), "{report}");
    assert!(report.lines().any(|line| line.starts_with("  basis") && line.contains('±')), "{report}");
}

#[test]
fn a_guess_is_not_presented_as_a_finding() {
    let folder = Folder::new();
    let noise = folder.run("simulate --dimension 1 --count 30 --outliers 1").text();
    let report = folder.pipe(&noise, "fit - --effort quick").text();
    assert!(
        report.starts_with("No significant lattice was found") && !report.contains("\nLattice"),
        "{report}"
    );
    let advice = report.split("Best candidate").next().unwrap().split_whitespace().collect::<Vec<_>>();
    assert!(advice.join(" ").contains("--effort thorough"), "{report}");
    let report = folder.pipe(&noise, "score - --origin 0 --basis 1.234").text();
    assert!(report.starts_with("This lattice is not significant"), "{report}");
}

#[test]
fn a_list_of_eps_gives_a_table_in_their_order() {
    let points = "0.814258\n1.294837\n2.237840\n2.764132\n4.295116\n7.733842\n";
    let report = Folder::new().pipe(points, "fit - --method paper --eps 1e-2,2.5e-3,1e-4").text();
    let rows = report.split("Lattices by ε\n").nth(1).unwrap().lines().take(4);
    let first_column: Vec<_> = rows.filter_map(|row| row.split_whitespace().next()).collect();
    assert_eq!(first_column, ["ε", "1e-2", "2.5e-3", "1e-4"]);
}

#[test]
fn timestamps_give_a_period_in_units_of_time() {
    let times =
        ["00:00:01", "01:29:59", "04:30:00", "06:00:02", "10:29:58", "15:00:01", "19:30:00", "21:00:00"];
    let table: String = times.iter().map(|time| format!("2024-03-01T{time}Z\n")).collect();
    let report = Folder::new().pipe(&format!("time\n{table}"), "fit -").text();
    let period = report.lines().find(|line| line.starts_with("  period")).unwrap();
    assert!(period.contains(" s = 1.") && period.ends_with(" h"), "{period}");
}

#[test]
fn text_from_a_file_cannot_command_the_terminal() {
    let run = Folder::new().pipe("x [\x1b[2Jnm]\n1.1\n2.0\n3.2\n5.1\n", "fit -");
    assert!(run.err.contains("2J") && !(run.out + &run.err).contains('\x1b'));
}

#[test]
fn values_past_the_range_of_doubles_are_written_out() {
    let values = ["4.81", "6.40", "8.03", "11.22", "12.79", "14.43", "17.61", "19.21", "22.45", "25.63"];
    for (exponent, spacing, residual) in [(900, "e900", "e897"), (-900, "e-900", "e-903")] {
        let (folder, points) = (Folder::new(), values.map(|x| format!("{x}e{exponent}\n")).concat());
        let report = folder.pipe(&points, "fit - --method paper --eps 1e-2,1e-3 --output rows.csv").text();
        let table = report.split("Lattices by ε").nth(1).unwrap();
        assert!(table.contains(spacing) && !report.contains("inf"), "{report}");
        assert!(folder.read("rows.csv").contains(residual), "{}", folder.read("rows.csv"));
    }
}
