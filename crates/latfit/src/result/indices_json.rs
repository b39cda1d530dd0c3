//! [`Indices`] in JSON: a list with one row of bare integers, or `null`, for each point.

use std::fmt;

use dashu::integer::IBig;
use serde::de::{self, SeqAccess, Visitor};
use serde::{Deserialize, Deserializer, Serialize, Serializer, ser};
use serde_json::value::RawValue;

use super::{ABSENT, Indices};

impl Serialize for Indices {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        if self.fit_64_bits() {
            return serializer.collect_seq((0..self.rows()).map(|row| self.get(row)));
        }
        // Serde's integers end at 128 bits, so longer ones go in as ready-made JSON.
        let raw = |digits: Vec<String>| RawValue::from_string(format!("[{}]", digits.join(",")));
        let rows = (0..self.rows()).map(|row| self.digits(row).map(raw).transpose());
        rows.collect::<Result<Vec<_>, _>>().map_err(ser::Error::custom)?.serialize(serializer)
    }
}

/// Reads from JSON only, since no other format of serde's carries integers of any size.
impl<'de> Deserialize<'de> for Indices {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Indices, D::Error> {
        let raw = Box::<RawValue>::deserialize(deserializer)?;
        let small = serde_json::Deserializer::from_str(raw.get()).deserialize_seq(SmallRows).ok();
        small.or_else(|| large_rows(raw.get())).ok_or_else(|| de::Error::custom(EXPECTED))
    }
}

const EXPECTED: &str = "indices must be a list of nulls and equally long rows of integers";

fn large_rows(json: &str) -> Option<Indices> {
    let raw: Vec<Option<Vec<&RawValue>>> = serde_json::from_str(json).ok()?;
    let dimension = raw.iter().flatten().next()?.len();
    let parse = |row: &Vec<&RawValue>| {
        let row: Vec<IBig> = row.iter().map(|value| value.get().parse().ok()).collect::<Option<_>>()?;
        (dimension > 0 && row.len() == dimension).then_some(row)
    };
    let rows = raw.iter().map(|row| row.as_ref().map_or(Some(None), |row| parse(row).map(Some)));
    Some(Indices::exact(dimension, rows.collect::<Option<_>>()?))
}

struct SmallRows;

impl<'de> Visitor<'de> for SmallRows {
    type Value = Indices;

    fn expecting(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        formatter.write_str(EXPECTED)
    }

    fn visit_seq<A: SeqAccess<'de>>(self, mut rows: A) -> Result<Indices, A::Error> {
        let (mut values, mut count, mut dimension) = (Vec::new(), 0, None);
        while let Some(row) = rows.next_element::<Option<Vec<i64>>>()? {
            if let Some(row) = row {
                if row.is_empty() || row.len() != *dimension.get_or_insert(row.len()) || row.contains(&ABSENT)
                {
                    return Err(de::Error::custom(EXPECTED));
                }
                values.resize(count * row.len(), ABSENT);
                values.extend(row);
            }
            count += 1;
        }
        let dimension = dimension.unwrap_or(1);
        values.resize(count * dimension, ABSENT);
        Ok(Indices::small(dimension, values))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn integers_of_any_size_come_back_digit_for_digit() {
        let huge = format!("[[{},-3],null]", "9".repeat(70));
        for json in ["[]", "[null,null]", "[null,[1,-2],null]", "[[-9223372036854775808]]", &huge] {
            let indices: Indices = serde_json::from_str(json).unwrap();
            assert_eq!(serde_json::to_string(&indices).unwrap(), json);
        }
    }

    #[test]
    fn rows_that_are_all_absent_stay_equal() {
        assert_eq!(serde_json::from_str::<Indices>("[null]").unwrap(), Indices::small(3, vec![ABSENT; 3]));
    }

    #[test]
    fn ragged_and_fractional_rows_are_refused() {
        for json in ["[[1],[1,2]]", "[[1.5]]", "[[]]", "[1]", "{}", r#"[["1"]]"#] {
            assert!(serde_json::from_str::<Indices>(json).is_err(), "{json}");
        }
    }
}
