//! The box of a LAMMPS dump, and the positions that follow from its columns.

const AXES: [&str; 3] = ["x", "y", "z"];

#[derive(Clone, Copy)]
pub(super) struct SimulationBox {
    origin: [f64; 3],
    edges: [[f64; 3]; 3],
}

impl SimulationBox {
    /// `kind` holds the words after `BOX BOUNDS`, and `lines` the three below.
    pub fn parse(kind: &[&str], lines: [Option<&str>; 3]) -> Option<SimulationBox> {
        let numbers = |line: Option<&str>| line?.split_whitespace().map(|word| word.parse().ok()).collect();
        let [x, y, z]: [Option<Vec<f64>>; 3] = lines.map(numbers);
        let (x, y, z) = (x?, y?, z?);
        if kind.first() == Some(&"abc") {
            let edge = |row: &[f64]| row.first_chunk().copied();
            let origin = [*x.get(3)?, *y.get(3)?, *z.get(3)?];
            return Some(SimulationBox { origin, edges: [edge(&x)?, edge(&y)?, edge(&z)?] });
        }
        // The bounds of a tilted box enclose it, and so are wider than its edges by the tilts.
        let [xy, xz, yz] = [&x, &y, &z].map(|row| row.get(2).copied().unwrap_or(0.0));
        let inner = |row: &[f64], one: f64, other: f64| {
            let low = row.first()? - one.min(0.0) - other.min(0.0);
            Some((low, row.get(1)? - one.max(0.0) - other.max(0.0) - low))
        };
        let (x, y, z) = (inner(&x, xy, xz)?, inner(&y, yz, 0.0)?, inner(&z, 0.0, 0.0)?);
        Some(SimulationBox {
            origin: [x.0, y.0, z.0],
            edges: [[x.1, 0.0, 0.0], [xy, y.1, 0.0], [xz, yz, z.1]],
        })
    }
}

/// One of x, y and z that a dump has only in another form.
pub(super) struct Derived {
    pub name: &'static str,
    pub is_scaled: bool,
    origin: f64,
    /// The columns that add up to it, each with its factor.
    terms: Vec<(usize, f64)>,
}

/// The axes to add to these columns, none if all are plain or all unwrapped. The error is the cause in words.
pub(super) fn derived_axes(names: &[&str], bounds: Option<SimulationBox>) -> Result<Vec<Derived>, String> {
    let column =
        |axis: usize, form: &str| names.iter().position(|name| name.strip_prefix(AXES[axis]) == Some(form));
    let fraction = |axis| column(axis, "s").or_else(|| column(axis, "su"));
    let length = |axis| column(axis, "").or_else(|| column(axis, "u"));
    let axes = || (0..3).filter(|&axis| length(axis).or(fraction(axis)).is_some());
    let lacking = || axes().filter(|&axis| column(axis, "").is_none());
    // Two plain axes would be chosen before three unwrapped ones.
    if axes().all(|axis| column(axis, "u").is_some()) && axes().count() - lacking().count() < 2 {
        return Ok(Vec::new());
    }
    let derive = |axis: usize| {
        let name = AXES[axis];
        if let Some(column) = length(axis) {
            return Ok(Derived { name, is_scaled: false, origin: 0.0, terms: vec![(column, 1.0)] });
        }
        let bounds = bounds.ok_or("the positions are fractions of a box, whose bounds cannot be read")?;
        let term = |edge: usize| match fraction(edge) {
            Some(column) => Ok((column, bounds.edges[edge][axis])),
            None => Err(format!("the box is tilted, so {name} needs a column {}s too", AXES[edge])),
        };
        let edges = (0..3).filter(|&edge| bounds.edges[edge][axis] != 0.0);
        let terms = edges.map(term).collect::<Result<_, String>>()?;
        Ok(Derived { name, is_scaled: true, origin: bounds.origin[axis], terms })
    };
    lacking().map(derive).collect()
}

impl Derived {
    /// A field that is no number is passed on, to be reported like any other cell.
    pub fn value(&self, fields: &[impl AsRef<str>]) -> String {
        let mut sum = self.origin;
        for &(column, factor) in &self.terms {
            let text = fields[column].as_ref();
            match text.parse::<f64>() {
                Ok(value) if self.is_scaled => sum += value * factor,
                _ => return text.into(),
            }
        }
        ryu::Buffer::new().format(sum).into()
    }
}
