//! Any table, written in any dialect, reads back the same.

use fastrand::Rng;

use crate::{read, rows};

fn pick<T: Copy>(random: &mut Rng, choices: &[T]) -> T {
    choices[random.usize(..choices.len())]
}

struct Dialect {
    delimiter: &'static str,
    mark: &'static str,
    thousands: &'static str,
    minus: &'static str,
    exponent: Option<&'static str>,
    quote_all: bool,
    trailing: bool,
}

impl Dialect {
    fn random(random: &mut Rng) -> Dialect {
        let mark = pick(random, &[".", ","]);
        Dialect {
            delimiter: pick(random, &[",", ", ", ";", "\t", " ", "   "]),
            mark,
            thousands: pick(random, &["", "", "\u{a0}", "'", if mark == "." { "," } else { "." }]),
            minus: pick(random, &["-", "-", "−"]),
            exponent: pick(random, &[None, None, None, Some("E"), Some("D")]),
            quote_all: random.u8(..4) == 0,
            trailing: random.u8(..4) == 0,
        }
    }

    fn number(&self, hundredths: i32) -> String {
        let sign = if hundredths < 0 { self.minus } else { "" };
        let (size, mark) = (hundredths.abs(), self.mark);
        match (self.exponent, size / 100) {
            (Some(letter), _) => format!("{sign}{size}{mark}0{letter}-02"),
            (None, whole @ 1000..) => {
                format!("{sign}{}{}{:03}{mark}{:02}", whole / 1000, self.thousands, whole % 1000, size % 100)
            }
            (None, whole) => format!("{sign}{whole}{mark}{:02}", size % 100),
        }
    }

    fn line(&self, cells: &[String]) -> String {
        let needs_quotes =
            |cell: &str| self.quote_all || cell.contains(['"', '\n']) || cell.contains(&self.delimiter[..1]);
        let quote = |cell: &String| {
            if needs_quotes(cell) { format!("\"{}\"", cell.replace('"', "\"\"")) } else { cell.clone() }
        };
        cells.iter().map(quote).collect::<Vec<_>>().join(self.delimiter)
            + if self.trailing { self.delimiter } else { "" }
    }
}

#[test]
fn any_table_in_any_dialect() {
    const LABELS: [&str; 7] = ["a", "Café", "two words", "c, d; e", "5\" disk", "line\nbreak", "run 7"];
    for seed in 0..2000 {
        let random = &mut Rng::with_seed(seed);
        let dialect = Dialect::random(random);
        let dimension = random.usize(1..=3);
        let has_header = dimension == 1 || random.bool();
        // Column number `dimension` holds labels.
        let mut order: Vec<usize> = (0..dimension + random.usize(..2)).collect();
        if has_header {
            random.shuffle(&mut order);
        }
        let points: Vec<Vec<i32>> = (0..random.usize(3..12))
            .map(|_| (0..dimension).map(|_| random.i32(-300_000..300_000)).collect())
            .collect();

        let mut lines = vec![
            pick(random, &["", "", "# a comment, 1 2", "Measured on the new stage\n", "Gain: high\n"])
                .to_owned(),
        ];
        if has_header {
            let names = pick(random, &[["x", "y", "z"], ["X", "Y", "Z"], ["x [nm]", "y [nm]", "z [nm]"]]);
            lines.push(
                dialect.line(
                    &order
                        .iter()
                        .map(|&c| if c < dimension { names[c] } else { "name" }.into())
                        .collect::<Vec<_>>(),
                ),
            );
        }
        for point in &points {
            let cell = |&c: &usize| {
                point.get(c).map_or_else(|| pick(random, &LABELS).into(), |&value| dialect.number(value))
            };
            lines.push(dialect.line(&order.iter().map(cell).collect::<Vec<_>>()));
            lines.extend((random.u8(..8) == 0).then(String::new));
        }
        let text = lines.join(pick(random, &["\n", "\r\n", "\r"]));
        let bytes = match random.u8(..4) {
            0 => format!("\u{feff}{text}").encode_utf16().flat_map(u16::to_le_bytes).collect(),
            1 if dialect.minus == "-" => encoding_rs::WINDOWS_1252.encode(&text).0.into_owned(),
            _ => text.clone().into_bytes(),
        };
        let expected: Vec<Vec<f64>> = points
            .iter()
            .map(|point| point.iter().map(|&value| f64::from(value) / 100.0).collect())
            .collect();
        assert_eq!(rows(&read(bytes)), expected, "seed {seed}:\n{text:?}");
    }
}
