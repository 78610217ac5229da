//! What the name of a column says that it holds.
//!
//! Each role has its usual names, and further ones from GIS and from other languages. A further name
//! counts only where no column has a usual one, since `height` or `N` may be any variable.

use super::column::{only, plain};
use super::unit_in_name::Measured;
use crate::error::Result;

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Role {
    X,
    Y,
    /// Upwards.
    Z,
    /// Downwards from the datum.
    Subsea,
    /// Straight down from the collar.
    VerticalDepth,
    /// Along the hole.
    Depth,
    /// The height from which a hole's depths are measured.
    Collar,
    Top,
    Base,
    Thickness,
    Azimuth,
    /// From the vertical.
    Inclination,
    /// From the horizontal.
    Dip,
    I,
    J,
    K,
    Well,
    Facies,
    Value,
}

const USUAL_QUALIFIERS: &str = "utm coordinate coord location loc position pos m ft";

const COORDINATE_QUALIFIERS: &str = "utm coordinates coordinate coordonnee coordonnée coordenada \
    coordinata coordinaat coördinaat koordinate koordinat koord coord location loc position pos point \
    punkt centroid centre center cell mid collar surface well hole borehole bh wert value lambert rd lv gk mga \
    euref etrs sweref wgs bng m ft";

const INTERVAL_QUALIFIERS: &str = "depth dept md tvdss tvd elevation elev z interval layer lith geol of to \
    teufe tiefe profondeur prof profundidad profundidade diepte laag m ft";

const UNIT_QUALIFIERS: &str =
    "elevation elev level height hoogte z degrees deg angle true grid m ft";

impl Role {
    pub const INDICES: [Self; 3] = [Self::I, Self::J, Self::K];
    const VERTICALS: [Self; 4] = [Self::Z, Self::Subsea, Self::VerticalDepth, Self::Depth];

    /// The usual names and the further ones, as [`plain`] spells them.
    fn words(self) -> [&'static str; 2] {
        match self {
            Self::X => [
                "x easting east utme longitude lon",
                "rechtswert rechts ostwert ost est este leste oost øst öst itä long lng längengrad \
                 longitud longitudine abscisse wschód xutme locanate e",
            ],
            Self::Y => [
                "y northing north utmn latitude lat",
                "hochwert hoch nordwert nord norte noord norr pohjoinen breitengrad latitud \
                 latitudine ordonnée ordonnee północ yutmn locanatn n",
            ],
            Self::Z => [
                "z elevation elev altitude",
                "height höhe hoehe hohe cota cote côte quota altitud élévation elevación elevacion \
                 hoogte nap kote høyde höjd korkeus rzędna rl",
            ],
            Self::Subsea => ["tvdss", "sstvd ztvdss tvdmsl subsea subseadepth depthtvdss depthss"],
            Self::VerticalDepth => ["tvd", "trueverticaldepth depthtvd tvdkb"],
            Self::Depth => [
                "depth",
                "dept md mdepth measureddepth depthmd teufe tiefe profondeur profundidad profundidade \
                 profondità profondita diepte dybde djup syvyys głębokość distance at",
            ],
            Self::Collar => [
                "collar kb ekb rkb kellybushing",
                "ground surface gl egl datum gok ansatzhöhe geländehöhe maaiveld terrænkote gse locagl",
            ],
            Self::Top => [
                "from top",
                "start von oberkante de desde da van bovenkant fra från od toit techo topo tetto",
            ],
            Self::Base => [
                "to base bottom",
                "bot end bis unterkante à a hasta até ate tot onderkant til till do mur muro letto",
            ],
            Self::Thickness => [
                "thickness",
                "mächtigkeit maechtigkeit épaisseur epaisseur espesor espessura spessore dikte",
            ],
            Self::Azimuth => {
                ["azimuth azim azi az azimgn", "azimtn azm azimut acimut azimute bearing brg"]
            }
            Self::Inclination => [
                "inclination incl inc",
                "deviation devi neigung inclinaison inclinación inclinacion",
            ],
            Self::Dip => ["dip", "plunge pendage buzamiento"],
            Self::I => ["i iindex ix", "indexi icell"],
            Self::J => ["j jindex iy", "indexj jcell jy"],
            Self::K => ["k kindex iz", "indexk kcell kz"],
            Self::Well => [
                "well wellname wellid borehole holeid bhid dhid uwi",
                "hole holename drillhole boreholeid boreholename boring bore boreid wellbore locaid \
                 bohrung bohrloch forage sondage puits sondeo sondaje pozo poço furo pozzo sondaggio otwór \
                 bh nitgnr dgunr",
            ],
            Self::Facies => [
                "facies faciescode code lithofacies lithology litho rocktype category faciesname",
                "lith fazies faciès lithologie litologia litología gestein bodenart grondsoort jordart rock \
                 hoofdgrondsoort geolleg texture",
            ],
            Self::Value => ["value var variable", "wert valeur valor valore waarde"],
        }
    }

    fn is_coordinate(self) -> bool {
        matches!(self, Self::X | Self::Y) || Self::VERTICALS.contains(&self)
    }

    /// Whether `name` is a usual one.
    pub fn fits(self, name: &str) -> bool {
        let name = plain(name);
        let qualifies = |rest: &str| {
            rest.is_empty()
                || self.is_coordinate() && USUAL_QUALIFIERS.split(' ').any(|word| word == rest)
        };
        self.words()[0].split(' ').any(|word| {
            name.strip_prefix(word).is_some_and(qualifies)
                || name.strip_suffix(word).is_some_and(qualifies)
        })
    }

    /// Whether `name` is any of its names, perhaps among qualifiers, as in `POINT_X` or `depth_from`.
    pub fn may_fit(self, name: &str) -> bool {
        /// No name of a column that has a role is longer.
        const LONGEST: usize = 48;
        let qualifiers = match self {
            _ if self.is_coordinate() => COORDINATE_QUALIFIERS,
            Self::Top | Self::Base => INTERVAL_QUALIFIERS,
            Self::Collar | Self::Thickness | Self::Azimuth | Self::Inclination | Self::Dip => {
                UNIT_QUALIFIERS
            }
            Self::Facies => "code name id type class unit log symbol",
            _ => "",
        };
        if name.len() > LONGEST {
            return false;
        }
        let words = name.split(|c: char| !c.is_alphanumeric());
        let tells_facies =
            |word: &str| ["facies", "lithofacies", "lithology"].contains(&plain(word).as_str());
        if self == Self::Facies && words.clone().any(tells_facies) {
            return true;
        }
        let with_level = Measured::of(name).filter(|measured| measured.level.is_some());
        let name = with_level.map_or_else(|| plain(name), |measured| measured.stem);
        self.words().into_iter().flat_map(str::split_whitespace).any(|word| {
            let is_axis = ["x", "y", "z"].contains(&word);
            // Among qualifiers, these would make too many words fit, as `Mat` would.
            let stands_alone = word == "at" || word.chars().count() == 1 && !is_axis;
            let qualifies = |side: &str| {
                // `xc` is a centre, but `Lat` and `cost` are words of their own.
                let letters = if is_axis { &['l', 'c'][..] } else { &[] };
                is_made_of(side, qualifiers)
                    || is_made_of(side.trim_start_matches(letters), qualifiers)
            };
            name.match_indices(word).any(|(start, _)| {
                let sides = [&name[..start], &name[start + word.len()..]];
                sides.iter().all(|side| side.is_empty() || !stands_alone && qualifies(side))
            })
        })
    }

    /// The column that plays this role. Of several, the one with the most usual name is taken.
    pub fn find(self, names: &[String]) -> Result<Option<usize>> {
        match self.find_usual(names)? {
            None => only(names, |name| self.may_fit(name)),
            usual => Ok(usual),
        }
    }

    pub fn find_usual(self, names: &[String]) -> Result<Option<usize>> {
        let ranked = if self.is_coordinate() { 1 } else { usize::MAX };
        for word in self.words()[0].split(' ').take(ranked) {
            if let Some(index) = only(names, |name| plain(name) == word)? {
                return Ok(Some(index));
            }
        }
        only(names, |name| self.fits(name))
    }

    /// The same, where two candidates are no error but none.
    pub fn find_one(self, names: &[String]) -> Option<usize> {
        self.find(names).ok().flatten()
    }
}

/// Whether `text` is a string of the `qualifiers`, each perhaps with a number, as `utm32` is.
fn is_made_of(text: &str, qualifiers: &str) -> bool {
    text.is_empty()
        || qualifiers.split_whitespace().filter_map(|word| text.strip_prefix(word)).any(|rest| {
            is_made_of(rest.trim_start_matches(|c: char| c.is_ascii_digit()), qualifiers)
        })
}

/// The column of a vertical coordinate.
#[derive(Clone, Copy)]
pub(crate) struct VerticalColumn {
    pub column: usize,
    pub role: Role,
    /// Whether its name is a usual one.
    pub is_certain: bool,
}

impl VerticalColumn {
    pub fn find(names: &[String]) -> Result<Option<Self>> {
        for role in Role::VERTICALS {
            if let Some(column) = role.find_usual(names)? {
                return Ok(Some(Self { column, role, is_certain: true }));
            }
        }
        let doubtful =
            |role: Role| Some(Self { column: role.find_one(names)?, role, is_certain: false });
        Ok(Role::VERTICALS.into_iter().find_map(doubtful))
    }
}

/// Whether `name` is a usual one for a coordinate.
pub(crate) fn is_axis(name: &str) -> bool {
    [Role::X, Role::Y].iter().chain(&Role::VERTICALS).any(|role| role.fits(name))
}

/// Whether there are columns with usual names for both x and y.
pub(crate) fn has_usual_coordinates(names: &[String]) -> bool {
    [Role::X, Role::Y].iter().all(|role| names.iter().any(|name| role.fits(name)))
}

/// Whether there are columns with any names for both x and y.
pub(crate) fn has_coordinates(names: &[String]) -> bool {
    [Role::X, Role::Y]
        .iter()
        .all(|role| names.iter().take(MOST_SEARCHED).any(|name| role.may_fit(name)))
        || has_usual_coordinates(names)
}

/// A file with a column for each realization has thousands, and its coordinates first.
const MOST_SEARCHED: usize = 200;

/// The columns of the cells' indices, if there are some for both x and y.
pub(crate) fn index_columns(names: &[String]) -> Option<[Option<usize>; 3]> {
    let names = &names[..names.len().min(MOST_SEARCHED)];
    Some(Role::INDICES.map(|role| role.find_one(names))).filter(|[i, j, _]| i.and(*j).is_some())
}

/// Whether the indices have the names of Petrel's export, whose k counts from the bottom on any grid.
pub(crate) fn has_petrel_indices(names: &[String]) -> bool {
    names.iter().any(|name| name == "k_index")
}
