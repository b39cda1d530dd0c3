//! Arrays cross to NumPy and back as little-endian bytes, which needs no binding to NumPy's C interface.

use latfit::Indices;

pub fn doubles(bytes: &[u8]) -> Vec<f64> {
    bytes.as_chunks().0.iter().map(|&chunk| f64::from_le_bytes(chunk)).collect()
}

pub fn double_bytes(values: &[f64]) -> Vec<u8> {
    values.iter().map(|value| value.to_le_bytes()).collect::<Vec<_>>().into_flattened()
}

pub fn integer_bytes(values: &[i64]) -> Vec<u8> {
    values.iter().map(|value| value.to_le_bytes()).collect::<Vec<_>>().into_flattened()
}

/// A byte per point that says whether it is on the lattice, and the indices, with 0 for a point that is
/// not: as 64-bit integers, or if they are too long for that, in decimal.
pub type IndexArrays = (Vec<u8>, Vec<u8>, Option<Vec<String>>);

pub fn index_arrays(indices: &Indices, dimension: usize) -> IndexArrays {
    let rows = 0..indices.rows();
    let mask = rows.clone().map(|row| indices.is_inlier(row).into()).collect();
    if indices.fit_64_bits() {
        let zeros = vec![0; dimension];
        let values: Vec<i64> = rows.flat_map(|row| indices.get(row).unwrap_or(&zeros)).copied().collect();
        return (mask, integer_bytes(&values), None);
    }
    let digits = rows.flat_map(|row| indices.digits(row).unwrap_or_else(|| vec!["0".into(); dimension]));
    (mask, Vec::new(), Some(digits.collect()))
}
