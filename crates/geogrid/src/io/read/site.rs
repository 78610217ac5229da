//! Files that say where the cells of a grid lie.

use super::detect::{Content, detect};
use super::grdecl;
use crate::Site;
use crate::error::{Result, in_file, invalid};
use crate::io::ToOrigin;
use crate::io::source::Source;

/// Reads the corner points of a GRDECL file, or the place of the cells of any other grid.
pub fn read_site(origin: impl ToOrigin) -> Result<Site> {
    let origin = origin.to_origin();
    in_file(origin.name(), || match detect(&Source::open(&origin)?, None)? {
        Content::Grdecl(text) => grdecl::site(&text, &origin),
        other => {
            let header = other.into_grid(&origin, None)?.header;
            let site = header.site_of(header.resolve_size(None)?).filter(Site::is_regular);
            site.ok_or_else(|| invalid!("the file does not say where its cells lie"))
        }
    })
}
