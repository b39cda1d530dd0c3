//! NumPy arrays and Excel workbooks.

use std::io::{Cursor, Write};

use crate::{assert_noted, assert_reads, assert_refused, options, read, read_with, rows};

fn npy(descr: &str, fortran_order: &str, shape: &str, data: &[u8]) -> Vec<u8> {
    let header = format!("{{'descr': {descr}, 'fortran_order': {fortran_order}, 'shape': {shape}, }}\n");
    [b"\x93NUMPY\x01\0", &(header.len() as u16).to_le_bytes()[..], header.as_bytes(), data].concat()
}

#[test]
fn arrays_of_any_layout() {
    let expected = [[1.0, -2.0], [3.0, 4.0], [5.0, 7.0]];
    let doubles = [1.0, -2.0, 3.0, 4.0, 5.0, 7.0].map(f64::to_le_bytes).concat();
    assert_reads(npy("'<f8'", "False", "(3, 2)", &doubles), &expected);
    assert_reads(npy("'<f8'", "False", "(3, 1, 2)", &doubles), &expected);
    assert_reads(npy("[('x', '<f8'), ('y', '<f8')]", "False", "(3,)", &doubles), &expected);
    assert_reads(
        npy("'>i2'", "True", "(3, 2)", &[1, 3, 5, -2, 4, 7].map(i16::to_be_bytes).concat()),
        &expected,
    );
    assert_reads(
        npy("'<f4'", "False", "(2,)", &[0.1, 0.25].map(f32::to_le_bytes).concat()),
        &[[0.1], [0.25]],
    );
}

#[test]
fn doubles_that_are_no_positions() {
    let array =
        |second: f64| npy("'>f8'", "False", "(3,)", &[1.5, second, 4.0].map(f64::to_be_bytes).concat());
    assert_reads(array(2.0), &[[1.5], [2.0], [4.0]]);
    assert_noted(&read(array(f64::NAN)), "NaN coordinate, on line 2");
    assert_refused(array(f64::INFINITY), &["line 2", "finite"]);
}

#[test]
fn arrays_of_timestamps() {
    let dataset = read(npy(
        "'<M8[ms]'",
        "False",
        "(3,)",
        &[86_400_250, i64::MIN, 90_000_000].map(i64::to_le_bytes).concat(),
    ));
    assert_eq!(rows(&dataset), [vec![0.25], vec![], vec![3600.0]]);
    assert_eq!(dataset.epoch.as_deref(), Some("1970-01-02T00:00:00"));
}

#[test]
fn records_may_hold_more_than_is_read() {
    let descr = "[('f', '<c16'), ('cov', '<f4', (2, 2)), ('x', '<f8')]";
    let data = [9.0, 8.0, 7.0, 6.0, 1.5, 5.0, 4.0, 3.0, 2.0, 4.0].map(f64::to_le_bytes).concat();
    assert_reads(npy(descr, "False", "(2,)", &data), &[[1.5], [4.0]]);
}

#[test]
fn unusable_arrays() {
    assert_refused(npy("'|O'", "False", "()", b"\x80\x03"), &["pickled"]);
    assert_refused(npy("'<f8'", "False", "(99999999999, 99999999999)", &[0; 8]), &["cut short"]);
    assert_refused(npy("'<c16'", "False", "(1,)", &[0; 16]), &["<c16"]);
    assert_refused(npy("'|u1'", "False", "(2, 50)", &[0; 100]), &["one row per point"]);
}

/// A workbook whose sheets are called S1, S2…, and whose styles 1 to 3 are a date, a duration and a whole number.
fn workbook(sheets: &[&str]) -> Vec<u8> {
    const RELATION: &str = "http://schemas.openxmlformats.org/officeDocument/2006/relationships";
    let mut archive = zip::ZipWriter::new(Cursor::new(Vec::new()));
    let mut add = |name: &str, content: &str| {
        archive.start_file(name, zip::write::SimpleFileOptions::default()).unwrap();
        archive.write_all(content.as_bytes()).unwrap();
    };
    let (mut list, mut relations) = (String::new(), String::new());
    for (rows, i) in sheets.iter().zip(1..) {
        list += &format!(r#"<sheet name="S{i}" sheetId="{i}" r:id="r{i}"/>"#);
        relations +=
            &format!(r#"<Relationship Id="r{i}" Type="{RELATION}/worksheet" Target="worksheets/{i}.xml"/>"#);
        add(
            &format!("xl/worksheets/{i}.xml"),
            &format!("<worksheet><sheetData>{rows}</sheetData></worksheet>"),
        );
    }
    add("[Content_Types].xml", "<Types/>");
    add(
        "_rels/.rels",
        &format!(
            r#"<Relationships><Relationship Id="r" Type="{RELATION}/officeDocument" Target="xl/workbook.xml"/></Relationships>"#
        ),
    );
    add("xl/workbook.xml", &format!(r#"<workbook xmlns:r="{RELATION}"><sheets>{list}</sheets></workbook>"#));
    add("xl/_rels/workbook.xml.rels", &format!("<Relationships>{relations}</Relationships>"));
    add(
        "xl/styles.xml",
        r#"<styleSheet><cellXfs><xf numFmtId="0"/><xf numFmtId="22"/><xf numFmtId="46"/><xf numFmtId="1"/></cellXfs></styleSheet>"#,
    );
    archive.finish().unwrap().into_inner()
}

/// A sheet's rows, from cells between commas. `@` marks a date.
fn sheet(text: &str) -> String {
    let cell = |cell: &str| match cell.strip_prefix('@') {
        Some(days) => format!(r#"<c s="1"><v>{days}</v></c>"#),
        None if cell.parse::<f64>().is_ok() => format!("<c><v>{cell}</v></c>"),
        None => format!(r#"<c t="inlineStr"><is><t>{cell}</t></is></c>"#),
    };
    text.lines().map(|line| format!("<row>{}</row>", line.split(',').map(cell).collect::<String>())).collect()
}

#[test]
fn workbooks() {
    let book = workbook(&[
        &sheet("Notes"),
        &sheet("Title\n\n,Y,X\n,2,1.5\n,,9\n,4,3"),
        &sheet("when\n@45292.5\n@45294"),
    ]);
    let first = read(&book);
    assert_eq!(rows(&first), [vec![1.5, 2.0], vec![], vec![3.0, 4.0]]);
    assert_noted(&first, "sheet \"S2\"");
    assert_noted(&first, "on line 5");
    let dates = read_with(&book, &options(|o| o.sheet = Some("s3".into())));
    assert_eq!(rows(&dates), [[43_200.0], [172_800.0]]);
    assert_eq!(dates.epoch.as_deref(), Some("2024-01-01T00:00:00"));
}

#[test]
fn unusable_workbooks() {
    assert_refused(workbook(&[&" ".repeat(17 << 20)]), &["unpacks"]);
    let far_apart: String =
        (1..2000).map(|row| format!(r#"<row r="{row}"><c r="XFD{row}"><v>1</v></c></row>"#)).collect();
    assert_refused(workbook(&[&far_apart]), &["unpacks"]);
    assert_refused(&workbook(&[&sheet("1\n2")])[..200], &["not a readable .xlsx"]);
}

#[test]
fn records_with_padding_and_vectors() {
    let record =
        |id: u8, x: f64, y: f64| [[id, 0, 0, 0, 9, 9, 9, 9], x.to_le_bytes(), y.to_le_bytes()].concat();
    let data = [record(7, 1.5, 2.0), record(3, 4.0, 5.0)].concat();
    for position in
        ["('x', '<f8'), ('y', '<f8')", "('pos', '<f8', (2,))", "('pos', [('x', '<f8'), ('y', '<f8')])"]
    {
        let descr = format!("[('id', '<i4'), ('', '|V4'), {position}]");
        assert_reads(npy(&descr, "False", "(2,)", &data), &[[1.5, 2.0], [4.0, 5.0]]);
    }
}

#[test]
fn arrays_of_durations() {
    let data = [68_800, i64::MIN, -1].map(i64::to_le_bytes).concat();
    let dataset = read(npy("'<m8[ms]'", "False", "(3,)", &data));
    assert_eq!(rows(&dataset), [vec![68.8], vec![], vec![-0.001]]);
    assert_eq!((dataset.unit.as_deref(), dataset.epoch), (Some("s"), None));
    assert_eq!(rows(&read(npy("'<m8[10s]'", "False", "(3,)", &data)))[0], [688_000.0]);
    assert_refused(npy("'<m8[M]'", "False", "(3,)", &data), &["<m8[M]"]);
}

#[test]
fn times_in_workbooks() {
    let clock = sheet("t\n@0.0007962962962962962\n@1.5");
    for durations in [clock.replace(r#"s="1""#, r#"s="2""#), clock] {
        let dataset = read(workbook(&[&durations]));
        assert_eq!(rows(&dataset), [[68.8], [129_600.0]]);
        assert_eq!((dataset.unit.as_deref(), dataset.epoch), (Some("s"), None));
    }
    for text in [
        "date,time\n@45292,@0.25\n@45293,@0",
        "time,date\n@0.25,@45292\n@0,@45293",
        "date,time\n2024-01-01,@0.25\n2024-01-02,@0",
        "date,time\n@45292,06:00\n@45293,00:00",
        "when,exposure\n@45292.25,@0.01\n@45293,@0.02",
    ] {
        assert_reads(workbook(&[&sheet(text)]), &[[21_600.0], [86_400.0]]);
    }
    // The times of day are never fitted without their dates.
    assert_refused(workbook(&[&sheet("date,time\n13/03/2024,@0.25\n14/03/2024,@0.5")]), &["13/03/2024"]);
    assert_refused(workbook(&[&sheet("date,time\n45292,@0.25\n45293,@0.5")]), &["--columns"]);
}

#[test]
fn days_that_pandas_formats_as_whole_numbers_are_noted() {
    let book = |text| read(workbook(&[&sheet(text).replace(r#"s="1""#, r#"s="3""#)]));
    let days = book("t\n@0.25\n@1.5");
    assert_eq!(rows(&days), [[0.25], [1.5]]);
    assert_noted(&days, "its unit is days");
    for text in ["t\n@2\n@5", "t\n0.25\n1.5", "x,y,t\n1,2,@0.25\n3,5,@1.5"] {
        assert_eq!(book(text).notes.len(), 1, "{text}");
    }
}

#[test]
fn formulas_need_saved_values() {
    let book = |header: &str, saved: [&str; 2]| {
        let row = |x, saved| format!("<row><c><v>{x}</v></c><c><f>A1*2</f>{saved}</c></row>");
        workbook(&[&(sheet(header) + &row(1, saved[0]) + &row(3, saved[1]))])
    };
    for unsaved in ["", "<v/>", "<v>0</v>"] {
        for header in ["x,y", ""] {
            assert_refused(book(header, [unsaved; 2]), &["formula", "save"]);
        }
        assert_reads(book("x,area", [unsaved; 2]), &[[1.0], [3.0]]);
    }
    assert_reads(book("x,y", ["<v>0</v>", "<v>6</v>"]), &[[1.0, 0.0], [3.0, 6.0]]);
    let blank = sheet("x\n1") + r#"<row><c t="str"><f>""</f><v></v></c></row>"# + &sheet("3");
    assert_reads(workbook(&[&blank]), &[[1.0], [3.0]]);
}
