//! The lists of settings in `--help`, made from the settings themselves.

use mpsim::geogrid::Kind;
use mpsim::{Method, Objects};

pub const POINTER: &str = "--help lists each method's settings, with their defaults.";

pub fn methods() -> String {
    let [facies, continuous] = [Kind::Facies, Kind::Continuous].map(|kind| {
        let fitting = Method::ALL.iter().filter(|method| method.kind() == kind);
        fitting.map(Method::to_string).collect::<Vec<_>>().join(", ")
    });
    let default = Method::default();
    format!(
        "For facies {facies}; for a continuous property patches, {continuous} [default: {default}, or patches]"
    )
}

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
    let mut text = "Settings, for --set KEY=VALUE:\n".to_owned();
    for kind in Objects::ALL {
        let shown = |(name, value): (String, Option<String>)| {
            format!("{name}={}", value.as_deref().unwrap_or("derived"))
        };
        let listed: Vec<_> = kind.settings().into_iter().map(shown).collect();
        text += &format!("  {kind}: {}\n", listed.join(" "));
    }
    text
}
