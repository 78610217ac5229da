//! The commented job file that a user starts from.

use super::Job;
use crate::{Method, Preset};

const KEYS: &str = r#"
# Paths are relative to this file. A file that needs options takes a table:
# ti = { path = "image.dat", size = "250x250", classes = 3 }
ti = "training_image.gslib"
output = "realizations.gslib"
realizations = 10
# seed = 1

# The grid: by default the training image's size, with cells of size 1.
# size = "250x250x1"
# cell = [10.0, 10.0, 1.0]
# first_centre = [5.0, 5.0, 0.5]
# azimuth = 0.0
# In their place, `grid` may name a corner-point grid, or `top` and `base` two surfaces.

# What is known on it.
# hard = "wells.csv"
# soft = "seismic_probabilities.gslib"
# trend = "vertical_curve.csv"
# mask = "active_cells.gslib"
# proportions = { 0 = 0.7, 1 = 0.3 }

# How far each realization strays from the proportions: "natural", "none" or a standard deviation.
# fluctuation = "natural"

[settings]
"#;

impl Job {
    /// A job file for `method`, with every setting described and at its default.
    pub fn template(method: Method, preset: Preset) -> String {
        let published = preset == Preset::Published;
        let comment = if published { "" } else { "# " };
        let mut text = format!(
            "# Run with: mpsim simulate THIS_FILE\nmethod = \"{method}\"\n{comment}preset = \"published\"\n{KEYS}"
        );
        for setting in method.settings() {
            let value = if published { setting.published } else { setting.default };
            let value = value.as_deref().unwrap_or("(derived)");
            text += &format!("\n# {}\n# {} = {value}\n", setting.description, setting.name);
        }
        text
    }
}
