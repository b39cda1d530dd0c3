//! Which points are drawn alike: those of one lattice, site or satellite order, or those on the beat.

use latfit::{FitResult, LatticeFit, OrderKind};

/// Satellites of this order and higher share a class.
const HIGHEST_ORDER: u64 = 4;

pub struct Classes {
    pub names: Vec<String>,
    /// What the points that have no class are called.
    pub rest: &'static str,
    of_rows: Vec<Option<u16>>,
}

impl Classes {
    pub fn new(result: &FitResult) -> Classes {
        let classes = |names: Vec<String>, class: &dyn Fn(usize) -> Option<usize>| Classes {
            names,
            rest: "outlier",
            of_rows: (0..result.points).map(|row| class(row)?.try_into().ok()).collect(),
        };
        if let Some(rhythm) = result.rhythm.as_ref().filter(|_| !result.found()) {
            let on_beat = |row: usize| rhythm.counts.get(row)?.map(|_| 0);
            return Classes { rest: "off the beat", ..classes(vec!["on the beat".into()], &on_beat) };
        }
        let holds =
            |fit: &LatticeFit, row| fit.indices.as_ref().is_some_and(|indices| indices.is_inlier(row));
        match &result.lattices[..] {
            [only] if only.higher_rank.as_ref().is_some_and(|order| order.kind == OrderKind::Modulated) => {
                let order = |row| Some(only.satellite_order(row)?.min(HIGHEST_ORDER) as usize);
                let highest = (0..result.points).filter_map(order).max().unwrap_or(0);
                classes((0..=highest as u64).map(order_name).collect(), &order)
            }
            [only] if let Some(sites @ [_, _, ..]) = only.sites.as_deref() => {
                let site = |row: usize| only.site.as_ref()?.get(row)?.map(usize::from);
                classes((0..sites.len()).map(|site| format!("site {site}")).collect(), &site)
            }
            all => {
                let name = |number| {
                    if all.len() == 1 { "on the lattice".into() } else { format!("lattice {number}") }
                };
                classes((1..=all.len()).map(name).collect(), &|row| {
                    all.iter().position(|fit| holds(fit, row))
                })
            }
        }
    }

    pub fn of(&self, row: usize) -> Option<usize> {
        self.of_rows[row].map(usize::from)
    }

    /// The number of points that have a class.
    pub fn members(&self) -> usize {
        self.of_rows.iter().flatten().count()
    }
}

fn order_name(order: u64) -> String {
    match order {
        0 => "main lattice".into(),
        HIGHEST_ORDER => format!("order {order} and higher"),
        _ => format!("satellite of order {order}"),
    }
}
