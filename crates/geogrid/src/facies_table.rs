use crate::error::{Result, invalid, listed, quoted};
use crate::{FaciesGrid, Legend, ValueGrid};

/// The properties of each facies, such as its porosity and permeability.
///
/// ```
/// use geogrid::{FaciesGrid, FaciesTable, Geometry, Size};
///
/// let rows = vec![("0".into(), vec![0.05, 1.0]), ("1".into(), vec![0.25, 500.0])];
/// let table = FaciesTable::new(vec!["PORO".into(), "PERMX".into()], rows)?;
/// let facies = FaciesGrid::from_codes(Geometry::unit(Size::new(2, 1, 1)?), [1, 0].map(Some))?;
/// assert_eq!(table.apply(&facies)?[1].values(), [500.0, 1.0]);
/// # Ok::<(), geogrid::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq)]
pub struct FaciesTable {
    properties: Vec<String>,
    rows: Vec<(String, Vec<f64>)>,
}

impl FaciesTable {
    /// Each row has a facies' code or name, and a finite value for each of the `properties`.
    pub fn new(properties: Vec<String>, rows: Vec<(String, Vec<f64>)>) -> Result<Self> {
        if properties.is_empty() {
            return Err(invalid!("a table needs a property beside the facies"));
        }
        let is_whole = |values: &[f64]| {
            values.len() == properties.len() && values.iter().all(|value| value.is_finite())
        };
        match rows.iter().find(|(_, values)| !is_whole(values)) {
            Some((facies, _)) => Err(invalid!(
                "facies {} needs a value for each of {}",
                quoted(facies),
                listed(&properties)
            )),
            None => Ok(Self { properties, rows }),
        }
    }

    /// The names of the properties.
    pub fn properties(&self) -> &[String] {
        &self.properties
    }

    /// The table with only the properties that are `wanted`, in that order.
    pub fn select(&self, wanted: &[String]) -> Result<Self> {
        let place = |name: &String| {
            let found = self.properties.iter().position(|known| known.eq_ignore_ascii_case(name));
            found.ok_or_else(|| {
                invalid!("the table has {}, but not {}", listed(&self.properties), quoted(name))
            })
        };
        let places = wanted.iter().map(place).collect::<Result<Vec<_>>>()?;
        let narrowed = |(facies, values): &(String, Vec<f64>)| {
            (facies.clone(), places.iter().map(|&place| values[place]).collect())
        };
        Self::new(wanted.to_vec(), self.rows.iter().map(narrowed).collect())
    }

    /// A grid for each property.
    pub fn apply(&self, grid: &FaciesGrid) -> Result<Vec<ValueGrid>> {
        let rows = self.rows_of(grid.legend())?;
        let of_property = |property: usize| {
            let value =
                |&facies: &u8| rows.get(usize::from(facies)).map_or(f64::NAN, |row| row[property]);
            ValueGrid::new(*grid.geometry(), grid.cells().iter().map(value).collect())
        };
        (0..self.properties.len()).map(of_property).collect()
    }

    /// The one row of each facies.
    pub(crate) fn rows_of(&self, legend: &Legend) -> Result<Vec<&[f64]>> {
        let row_of = |&code| {
            let found: Vec<_> = self
                .rows
                .iter()
                .filter(|(facies, _)| legend.code_of(facies) == Some(code))
                .collect();
            match found[..] {
                [(_, values)] => Ok(&values[..]),
                _ => Err(invalid!(
                    "the table needs one row for facies {}, but has {}",
                    legend.label(code),
                    found.len()
                )),
            }
        };
        legend.codes().iter().map(row_of).collect()
    }
}
