//! Eclipse's GRDECL files: corner points, and the properties of the cells.

mod cells;
mod deck;
mod records;
mod runs;

use super::header::{AxisOrder, GridFile, Header};
use super::numbers::Listed;
use crate::error::{Result, invalid, quoted};
use crate::io::Origin;
use crate::io::note::Note;
use crate::io::text::table::check_columns;
use crate::io::write::grdecl::{is_of_simulators, keywords};
use crate::{CornerPointGrid, Site, Size, Warning};
use deck::Deck;
use records::{Reader, uncommented};
use runs::Runs;

/// Whether the text starts with a keyword, and has a slash that ends some data.
pub(super) fn recognizes(text: &str) -> bool {
    let mut lines = text.lines().map(uncommented).filter(|line| !line.is_empty());
    let starts_with_keyword = lines.clone().next().is_some_and(|line| {
        let (keyword, rest) = line.split_once(char::is_whitespace).unwrap_or((line, ""));
        keyword.starts_with(|c: char| c.is_ascii_alphabetic())
            && keyword.bytes().all(|byte| byte.is_ascii_alphanumeric() || b"_-".contains(&byte))
            && !rest.trim_start().starts_with(char::is_alphabetic)
    });
    let ends_data =
        |line: &str| line.contains('/') && line.split_whitespace().any(|word| word.ends_with('/'));
    starts_with_keyword && lines.any(ends_data)
}

fn title(text: &str) -> &str {
    text.lines().next().and_then(|line| line.strip_prefix("--")).unwrap_or_default()
}

impl Deck {
    fn read(mut self, text: &str, origin: &Origin) -> Result<(Self, Vec<std::path::PathBuf>)> {
        let path = Some(origin.name()).filter(|_| !origin.is_held());
        let mut apply = |keyword: records::Keyword<'_>| self.apply(keyword);
        let mut reader = Reader::new(path, &mut apply);
        // Our own files name their keywords after any variables, such as `regions`.
        reader.labels = keywords(&Note::split(title(text)).1.columns);
        reader.labels.retain(|keyword| !is_of_simulators(keyword));
        reader.read(text)?;
        let included = reader.included;
        Ok((self, included))
    }
}

/// The cells alone.
pub(super) fn site(text: &str, origin: &Origin) -> Result<Site> {
    let (mut deck, included) = Deck::new(None, true).read(text, origin)?;
    let lacking = || {
        invalid!("a grid needs SPECGRID or DIMENS, and COORD and ZCORN or else DX, DY, DZ and TOPS")
    };
    deck.size().map_err(|_| lacking())?;
    let mut corners = deck.corner_points()?.ok_or_else(lacking)?;
    corners.files = included;
    Ok(CornerPointGrid::new(corners)?.into())
}

pub(super) fn open(text: &str, origin: &Origin, given: Option<Size>) -> Result<GridFile> {
    let known_site = origin.context.site.as_ref();
    let given = given.or(known_site.map(|site| site.geometry().size()));
    let (mut deck, _) = Deck::new(given, false).read(text, origin)?;
    let size = deck.size()?;
    let mut header = Header::of_arrays("GRDECL", title(text), Vec::new());
    header.size = deck.declared_size.or(known_site.and(given));
    if deck.array("COORD").is_none() || header.note.geometry.is_none() {
        match deck.corner_points().and_then(|corners| corners.map(CornerPointGrid::new).transpose())
        {
            Ok(Some(grid)) => header = header.with_site(grid.into()),
            Ok(None) => {}
            Err(error) => header.warnings.push(Warning::decided(
                error.to_string(),
                "the cells are read without their places",
            )),
        }
    }
    // A property alone is in the order of the grid that it belongs to.
    let is_bare = header.site.is_none() && deck.array("COORD").is_none();
    let owner = header
        .site
        .as_ref()
        .or(known_site.filter(|site| is_bare && site.geometry().size() == size));
    let reversed =
        owner.and_then(Site::corner_points).map_or([false, false, true], CornerPointGrid::reversed);
    header.order = AxisOrder { reversed, ..AxisOrder::default() };

    let mut active = deck.take("ACTNUM");
    let mut properties = deck.into_properties();
    if properties.is_empty() {
        active = active.or(header.site.as_ref().map(|_| Runs::constant(1.0, size.cell_count())));
        properties.extend(active.take().map(|flags| ("ACTNUM".to_owned(), flags)));
    }
    if properties.is_empty() {
        return Err(invalid!("there is no property of the cells"));
    }
    check_columns(properties.len())?;
    let active = active.unwrap_or(Runs::constant(1.0, size.cell_count()));
    for (keyword, runs) in
        properties.iter().map(|(name, runs)| (name.as_str(), runs)).chain([("ACTNUM", &active)])
    {
        size.check_count(runs.len()).map_err(|error| invalid!("{}: {error}", quoted(keyword)))?;
    }
    let (spelt, properties): (Vec<_>, Vec<_>) = properties.into_iter().unzip();
    header.columns = if header.note.columns.len() == spelt.len() {
        header.note.columns.clone()
    } else {
        spelt.iter().map(|keyword| keyword.trim_end_matches('.').to_owned()).collect()
    };
    let values = properties.into_iter().flat_map(move |runs| {
        let pairs = runs.into_values().zip(active.clone().into_values());
        pairs.map(|(value, active)| if active == 0.0 { f64::NAN } else { value })
    });
    Ok(GridFile { header, numbers: Box::new(Listed(values)) })
}
