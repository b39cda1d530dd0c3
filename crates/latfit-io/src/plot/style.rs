//! Colours, markers and sizes. The hues are Okabe and Ito's and two of Tol's, which colour-blind readers can tell apart.

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Colour(pub u32);

impl Colour {
    /// A tint that markers stay clear against.
    pub fn pale(self) -> Colour {
        Colour(u32::from_be_bytes(self.0.to_be_bytes().map(|part| 255 - (255 - part) / 5)) & WHITE.0)
    }
}

pub const WHITE: Colour = Colour(0xffffff);
pub const INK: Colour = Colour(0x1a1a1a);
pub const LATTICE_LINES: Colour = Colour(0xcfd4d9);
pub const CELL_SHADE: Colour = Colour(0xf9f3b4);
pub const VACANCY: Colour = Colour(0xd55e00);
pub const BREAK: Colour = VACANCY;
const OUTLIER: Colour = Colour(0x808080);
const HUES: [u32; 7] = [0x0072b2, 0xe69f00, 0x009e73, 0xcc79a7, 0x56b4e9, 0x882255, 0x999933];

pub const LABEL_SIZE: f64 = 12.5;
pub const TICK_SIZE: f64 = 11.0;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Marker {
    Dot,
    Square,
    Diamond,
    Triangle,
    Cross,
    Frame,
    Bar,
}

/// How a class of points looks: a lattice or one of its sites, or `None` for outliers.
/// Shapes differ as well as hues, for print in grey.
pub fn of_class(class: Option<usize>) -> (Marker, Colour) {
    const MARKERS: [Marker; 4] = [Marker::Dot, Marker::Diamond, Marker::Square, Marker::Triangle];
    class.map_or((Marker::Cross, OUTLIER), |class| {
        (MARKERS[class % MARKERS.len()], Colour(HUES[class % HUES.len()]))
    })
}

/// Markers shrink as they grow in number, so that they stay apart.
pub fn marker_radius(count: usize) -> f64 {
    (64.0 / (count as f64).sqrt()).clamp(1.0, 3.2)
}
