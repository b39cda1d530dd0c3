//! One table split into sets by the values of a column.

use std::collections::HashMap;
use std::fmt;
use std::sync::Arc;

use super::columns::find_all;
use super::dataset::Dataset;
use super::error::Result;
use super::extract::Extractor;
use super::options::ReadOptions;
use super::table::Table;
use super::table::source::Place;

/// The rows of a table that share one value of the group column.
#[derive(Clone)]
pub struct Group {
    name: String,
    places: Vec<Place>,
    file: Arc<(String, Extractor)>,
}

impl Group {
    /// The shared value.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// Reads the group's numbers. That is most of the work, so it is left to the thread that needs them.
    ///
    /// # Errors
    /// When one of the group's own rows is bad.
    pub fn read(self) -> Result<Dataset> {
        let (file, extractor) = &*self.file;
        extractor.dataset(Some(self.places)).map_err(|error| error.in_file(file))
    }
}

impl fmt::Debug for Group {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        out.debug_struct("Group").field("name", &self.name).field("rows", &self.places.len()).finish()
    }
}

/// The groups in order of first appearance.
pub(super) fn split(table: Table, file: &str, column: &str, options: &ReadOptions) -> Result<Vec<Group>> {
    let column = find_all(&table.names, table.width, &[column.into()])?[0];
    let file = Arc::new((file.to_owned(), Extractor::new(table, options, Some(column))?));
    let mut groups: Vec<Group> = Vec::new();
    let mut numbers: HashMap<String, usize> = HashMap::new();
    let mut current = 0;
    let mut rows = file.1.table.rows();
    while rows.advance() {
        let value = rows.cell(column);
        // A group's rows mostly follow each other, and then need no look-up.
        if groups.get(current).is_none_or(|group| group.name != value) {
            current = *numbers.entry(value.into()).or_insert(groups.len());
            if current == groups.len() {
                groups.push(Group { name: value.into(), places: Vec::new(), file: Arc::clone(&file) });
            }
        }
        groups[current].places.push(rows.place());
    }
    Ok(groups)
}
