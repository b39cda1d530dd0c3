//! VASP's POSCAR, CONTCAR and XDATCAR files, whose positions are scaled or are fractions of a cell.

use super::frames::Frames;
use crate::read::error::{ReadError, Result};
use crate::read::table::Table;
use crate::read::table::source::Place;
use crate::read::text::split::lines;

type Line<'a> = (&'a str, usize);

/// What stands above the positions.
struct Heading {
    /// The factor for each Cartesian axis.
    scales: [f64; 3],
    edges: [[f64; 3]; 3],
    atoms: usize,
    is_cartesian: bool,
}

/// The numbers that a line starts with. Flags and remarks may follow them.
fn numbers(line: &str) -> Vec<f64> {
    line.split_whitespace().map_while(|word| word.parse().ok()).collect()
}

fn initial(line: &str) -> Option<char> {
    line.trim_start().chars().next().map(|c| c.to_ascii_lowercase())
}

/// Takes the lines from the title to the one that says `Direct` or `Cartesian`.
fn heading<'a>(rest: &mut impl Iterator<Item = Line<'a>>) -> Option<Heading> {
    let mut next = || rest.next().map(|(line, _)| line);
    next()?;
    let scales = numbers(next()?);
    let mut edge = || <[f64; 3]>::try_from(numbers(next()?)).ok();
    let edges @ [a, b, c] = [edge()?, edge()?, edge()?];
    let volume: f64 =
        (0..3).map(|i| a[i] * (b[(i + 1) % 3] * c[(i + 2) % 3] - b[(i + 2) % 3] * c[(i + 1) % 3])).sum();
    let scales = match scales[..] {
        // A negative number is the cell's volume.
        [wanted] if wanted < 0.0 => [(-wanted / volume.abs()).cbrt(); 3],
        [scale] => [scale; 3],
        [x, y, z] => [x, y, z],
        _ => return None,
    };
    // The elements' names are optional, and so is the line `Selective dynamics`.
    let counts = Some(next()?).filter(|line| !numbers(line).is_empty()).or_else(&mut next)?;
    let counts = counts.split_whitespace().map_while(|word| word.parse::<usize>().ok());
    let atoms = counts.reduce(usize::saturating_add)?;
    let mode = initial(next()?).filter(|&c| c != 's').or_else(|| initial(next()?))?;
    "dck".contains(mode).then_some(Heading { scales, edges, atoms, is_cartesian: mode != 'd' })
}

impl Heading {
    fn position(&self, given: &[f64]) -> Option<[String; 3]> {
        let given: &[f64; 3] = given.first_chunk()?;
        let along = |axis: usize| match self.is_cartesian {
            true => given[axis],
            false => (0..3).map(|edge| given[edge] * self.edges[edge][axis]).sum(),
        };
        Some([0, 1, 2].map(|axis| ryu::Buffer::new().format(self.scales[axis] * along(axis)).into()))
    }
}

/// `None` if the text does not start as such a file does.
pub(super) fn read(text: &str, start: Place, is_split: bool) -> Option<Result<Table>> {
    let mut rest = lines(&text[start.offset..]).zip(start.line..);
    let first = heading(&mut rest)?;
    Some(
        frames(first, rest, start.line)
            .and_then(|frames| frames.into_table(is_split))
            .map(|table| Table { units: ["Å", "Å", "Å", ""].map(String::from).into(), ..table }),
    )
}

fn frames<'a>(
    mut current: Heading,
    rest: impl Iterator<Item = Line<'a>>,
    mut first_line: usize,
) -> Result<Frames> {
    let (mut frames, mut rest) = (Frames::default(), rest.peekable());
    frames.name_columns(["x", "y", "z"].map(String::from).into());
    loop {
        frames.start(Some(current.atoms), first_line);
        for (line, number) in rest.by_ref().take(current.atoms) {
            let position = current.position(&numbers(line));
            frames.push(
                number,
                &position.ok_or_else(|| ReadError::at(number, "this atom lacks its three numbers"))?,
            )?;
        }
        // A trajectory repeats the heading if its cell changes. Whatever else follows, such as velocities, is no position.
        let Some(&(line, number)) = rest.peek() else { return Ok(frames) };
        first_line = number;
        if line.trim_start().starts_with("Direct configuration") {
            rest.next();
        } else if let Some(next) = heading(&mut rest) {
            current = next;
        } else {
            return Ok(frames);
        }
    }
}
