//! The lists of settings in `--help`, made from the settings themselves.

use mpsim::Method;
use mpsim::geogrid::generate::{Channels, Ellipses, Layers, Lobes, Ripples};

pub const POINTER: &str = "--help lists each method's settings, with their defaults.";

pub fn settings() -> String {
    let mut text = String::new();
    for method in Method::ALL {
        text += &format!("Settings of {method}, for --set KEY=VALUE:\n");
        for setting in method.settings() {
            let [default, published] = [setting.default, setting.published]
                .map(|value| value.unwrap_or_else(|| "derived".into()));
            let published = if published == default {
                String::new()
            } else {
                format!("; published: {published}")
            };
            text += &format!(
                "  {} [default: {default}{published}]\n      {}\n",
                setting.name, setting.description
            );
        }
        text += "\n";
    }
    text
}

pub fn objects() -> String {
    let defaults = [
        ("channels", serde_json::to_value(Channels::default())),
        ("ellipses", serde_json::to_value(Ellipses::default())),
        ("lobes", serde_json::to_value(Lobes::default())),
        ("layers", serde_json::to_value(Layers::default())),
        ("ripples", serde_json::to_value(Ripples::default())),
    ];
    let mut text = "Settings, for --set KEY=VALUE:\n".to_owned();
    for (kind, settings) in defaults {
        let settings = settings.iter().filter_map(serde_json::Value::as_object).flatten();
        let listed: Vec<_> = settings
            .map(|(name, value)| format!("{name}={value}").replace("null", "derived"))
            .collect();
        text += &format!("  {kind}: {}\n", listed.join(" "));
    }
    text
}
