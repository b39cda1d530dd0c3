//! A result. Python reads its small fields from JSON, and asks here for those with a value per point.

use latfit::{FitResult, LatticeFit, Learnt, PointValues};
use latfit_io::{
    Backdrop, ImageSummary, Overlay, PictureFit, Plot, PlotFormat, Record, Report, SetLabel, StoredRecord,
};
use pyo3::exceptions::PyIndexError;
use pyo3::prelude::*;

use crate::arrays::{IndexArrays, double_bytes, doubles, index_arrays, integer_bytes};
use crate::dataset::Dataset;
use crate::value_error;

#[pyclass(frozen, module = "latfit._native")]
#[derive(Default)]
pub struct Result {
    pub result: FitResult,
    unit: Option<String>,
    epoch: Option<String>,
    image: Option<ImageSummary>,
    seconds: Option<f64>,
    /// For a line of a batch: its set, and the notes on how that was read.
    label: Option<(SetLabel, Vec<String>)>,
    learnt: Option<Learnt>,
    /// The JSON without the fields that have a value per point.
    #[pyo3(get)]
    overview: String,
}

impl Result {
    pub fn of_dataset(result: FitResult, dataset: &Dataset, seconds: Option<f64>) -> Result {
        let (unit, epoch) = (dataset.unit(), dataset.epoch());
        Result { result, unit, epoch, seconds, ..Result::default() }.with_overview()
    }

    pub fn of_picture(found: PictureFit, seconds: Option<f64>) -> Result {
        let (result, image) = (found.finding.result, Some(found.summary));
        let unit = found.pixel_size.unit().map(String::from);
        Result { result, unit, image, seconds, ..Result::default() }.with_overview()
    }

    pub fn bare(result: FitResult) -> Result {
        Result { result, ..Result::default() }.with_overview()
    }

    /// The result that a record holds, or else its error.
    pub fn of_record(record: StoredRecord) -> std::result::Result<Result, String> {
        let StoredRecord { label, outcome, unit, epoch, image, input_notes, seconds, learnt, .. } = record;
        let label = label.map(|label| (label, input_notes));
        Ok(Result { result: outcome?, unit, epoch, image, seconds, label, learnt, ..Result::default() }
            .with_overview())
    }

    /// It travels with the result, so that only the worker need read the set.
    pub fn with_fingerprint(mut self, fingerprint: String) -> Result {
        self.label.get_or_insert_default().0.fingerprint = Some(fingerprint);
        self
    }

    pub fn fingerprint(&self) -> Option<String> {
        self.label.as_ref()?.0.fingerprint.clone()
    }

    fn with_overview(mut self) -> Result {
        let take =
            |l: &mut LatticeFit| (l.indices.take(), l.site.take(), l.displacement.take(), l.strain.take());
        let per_point: Vec<_> = self.result.lattices.iter_mut().map(take).collect();
        let counts = self.result.rhythm.as_mut().map(|rhythm| std::mem::take(&mut rhythm.counts));
        self.overview = self.record().to_line();
        self.result.rhythm.iter_mut().zip(counts).for_each(|(rhythm, counts)| rhythm.counts = counts);
        for (l, taken) in self.result.lattices.iter_mut().zip(per_point) {
            (l.indices, l.site, l.displacement, l.strain) = taken;
        }
        self
    }

    /// What two equal results have in common.
    fn findings(&self) -> Record<'_> {
        Record::new(&self.result)
            .with_image(self.image.as_ref())
            .with_unit(self.unit.as_deref(), self.epoch.as_deref())
    }

    pub fn record(&self) -> Record<'_> {
        let record = self.findings().with_seconds(self.seconds).with_learnt(self.learnt.as_ref());
        self.label.as_ref().map_or(record, |(label, notes)| record.with_label(label, notes))
    }

    /// Alternatives are numbered after the lattices.
    fn lattice(&self, number: usize) -> PyResult<&LatticeFit> {
        let mut all = self.result.lattices.iter().chain(&self.result.alternatives);
        all.nth(number).ok_or_else(|| PyIndexError::new_err("there is no such lattice"))
    }
}

#[pymethods]
impl Result {
    #[staticmethod]
    fn from_json(py: Python, text: &str) -> PyResult<Result> {
        let record = py.detach(|| latfit_io::read_record(text)).map_err(value_error)?;
        Result::of_record(record).map_err(|cause| value_error(format!("this set was not fitted: {cause}")))
    }

    fn to_json(&self, py: Python) -> String {
        py.detach(|| self.record().to_line())
    }

    fn same_as(&self, other: &Result) -> bool {
        self.findings().to_line() == other.findings().to_line()
    }

    /// The verdict, and the whole report.
    fn report(&self, given: bool) -> (String, String) {
        let report = Report::new(&self.result).with_unit(self.unit.as_deref(), self.epoch.as_deref());
        let report = report.with_image(self.image.as_ref()).with_given_lattice(given);
        (report.verdict(), report.to_string())
    }

    fn plot(&self, py: Python, dataset: &Dataset, columns: Vec<String>, png: bool) -> PyResult<Vec<u8>> {
        let names = self.epoch.as_ref().map_or(columns, |epoch| vec![format!("time since {epoch}")]);
        let plot = match dataset.file() {
            Some(file) => Plot::of_dataset(file, &self.result),
            None => Plot::new(dataset.points(), &self.result).with_labels(&names, self.unit.as_deref()),
        };
        py.detach(|| plot.render(if png { PlotFormat::Png } else { PlotFormat::Svg })).map_err(value_error)
    }

    fn overlay(&self, py: Python, backdrop: &[u8], png: bool) -> PyResult<Vec<u8>> {
        let format = if png { PlotFormat::Png } else { PlotFormat::Svg };
        let render = || {
            latfit::Result::Ok(Overlay::new(&Backdrop::from_bytes(backdrop)?, &self.result)?.render(format))
        };
        py.detach(render).map_err(value_error)
    }

    fn table(&self, py: Python, dataset: &Dataset) -> PyResult<Vec<u8>> {
        let file =
            dataset.file().ok_or_else(|| value_error("only the rows of a file can be written back"))?;
        let mut content = Vec::new();
        py.detach(|| latfit_io::write_table(&mut content, file, &self.result)).map_err(value_error)?;
        Ok(content)
    }

    fn indices(&self, lattice: usize) -> PyResult<Option<IndexArrays>> {
        let lattice = self.lattice(lattice)?;
        Ok(lattice.indices.as_ref().map(|indices| index_arrays(indices, lattice.rank())))
    }

    /// The rhythm's counts, in the form of indices.
    fn counts(&self) -> IndexArrays {
        let counts = self.result.rhythm.iter().flat_map(|rhythm| &rhythm.counts);
        let (mask, values): (_, Vec<i64>) =
            counts.map(|count| (u8::from(count.is_some()), count.unwrap_or(0))).unzip();
        (mask, integer_bytes(&values), None)
    }

    fn site(&self, lattice: usize) -> PyResult<Option<Vec<u8>>> {
        let numbers =
            |site: &Vec<Option<u8>>| site.iter().map(|site| site.map_or(-1, i64::from)).collect::<Vec<_>>();
        Ok(self.lattice(lattice)?.site.as_ref().map(|site| integer_bytes(&numbers(site))))
    }

    fn displacement(&self, lattice: usize) -> PyResult<Option<(Vec<String>, Vec<u8>)>> {
        Ok(self.lattice(lattice)?.displacement.as_ref().map(table))
    }

    fn strain(&self, lattice: usize) -> PyResult<Option<(Vec<String>, Vec<u8>)>> {
        Ok(self.lattice(lattice)?.strain.as_ref().map(table))
    }

    fn positions(&self, py: Python, lattice: usize, indices: &[u8]) -> PyResult<Vec<u8>> {
        let (lattice, indices) = (self.lattice(lattice)?, doubles(indices));
        let rows = indices.chunks_exact(lattice.rank());
        Ok(py.detach(|| {
            double_bytes(&rows.filter_map(|row| lattice.position(row)).flatten().collect::<Vec<_>>())
        }))
    }

    /// Each point's indices, followed by its site.
    fn nearest_sites(&self, py: Python, lattice: usize, points: &[u8]) -> PyResult<Vec<u8>> {
        let (lattice, points) = (self.lattice(lattice)?, doubles(points));
        py.detach(|| {
            let mut found = Vec::new();
            for (point, number) in points.chunks_exact(self.result.dimension).zip(1..) {
                let lost =
                    || value_error(format!("point {number} is not finite, or too far away to be indexed"));
                let nearest = lattice.index(point).ok_or_else(lost)?;
                found.extend(nearest.indices.into_iter().chain([nearest.site as i64]));
            }
            Ok(integer_bytes(&found))
        })
    }
}

fn table(values: &PointValues) -> (Vec<String>, Vec<u8>) {
    (values.columns().to_vec(), double_bytes(values.values()))
}
