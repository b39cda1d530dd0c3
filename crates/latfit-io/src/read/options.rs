//! What the user may say about a file.

/// What the user may say about a file. The default detects everything.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct ReadOptions {
    /// The position columns, each by name or by number from 1 (`--columns`).
    pub columns: Vec<String>,
    /// The column of uncertainties, by name or by number from 1 (`--sigma`).
    pub sigma: Option<String>,
    /// The decimal mark, `.` or `,` (`--decimal`).
    pub decimal: Option<char>,
    /// The ASCII character between cells; a space stands for any run of blanks (`--delimiter`).
    pub delimiter: Option<char>,
    /// The text encoding, such as `utf-16le` or `windows-1251` (`--encoding`).
    pub encoding: Option<String>,
    /// The sheet of a workbook, by name or by number from 1 (`--sheet`).
    pub sheet: Option<String>,
    /// The number of lines to ignore at the top (`--skip-lines`).
    pub skip_lines: usize,
    /// The text of an `XDS.INP` or of a CrystFEL `.geom` file (`--geometry`).
    pub geometry: Option<String>,
    /// The points are diffraction vectors, so at most three columns are chosen (`--reciprocal`).
    pub reciprocal: bool,
}
