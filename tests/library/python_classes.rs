//! Python's classes are written from the registry, so that an editor knows each method's settings.

use mpsim::{Method, SettingType};

const HEAD: &str = r#""""A class for each method. `cargo test python_classes` writes this file from the registry."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Literal, TypedDict

from mpsim._method import Method, Preset

if TYPE_CHECKING:
    from typing_extensions import Unpack
"#;

fn annotation(setting_type: &SettingType) -> String {
    match setting_type {
        SettingType::Flag => "bool".into(),
        SettingType::Whole => "int".into(),
        SettingType::Real => "float".into(),
        SettingType::Choice(words) => format!("Literal{words:?}"),
        SettingType::List(item) => format!("Sequence[{}]", annotation(item)),
        SettingType::Table => "Mapping[str, object]".into(),
        _ => "object".into(),
    }
}

fn class(method: Method) -> String {
    let mut text = format!("\n\nclass {method:?}Settings(TypedDict, total=False):\n");
    for setting in method.settings() {
        let or_derived = if setting.default.is_none() { " | None" } else { "" };
        let line = format!("    {}: {}{or_derived}\n", setting.name, annotation(&setting.takes));
        // As ruff breaks a line that is too long.
        let broken = || line.replacen('[', "[\n        ", 1).replace("]\n", "\n    ]\n");
        text += &if line.len() > 101 { broken() } else { line.clone() };
    }
    let description = method.description();
    text + &format!(
        r#"

class {method:?}(Method):
    """{description}"""

    name = "{method}"

    def __init__(
        self,
        *,
        preset: Preset = "default",
        **settings: Unpack[{method:?}Settings],
    ) -> None:
        super().__init__(preset=preset, **settings)
"#
    )
}

#[test]
fn they_are_those_of_the_registry() {
    let mut names: Vec<_> =
        Method::ALL.iter().map(|method| format!("    \"{method:?}\",\n")).collect();
    names.sort();
    let classes: String = Method::ALL.iter().copied().map(class).collect();
    let text = format!("{HEAD}\n__all__ = [\n{}]\n{classes}", names.concat());
    let path = concat!(env!("CARGO_MANIFEST_DIR"), "/python/mpsim/_methods.py");
    if std::fs::read_to_string(path).unwrap() != text {
        std::fs::write(path, text).unwrap();
        panic!("{path} was out of date, and has been written again");
    }
}

#[test]
fn a_setting_tells_its_type() {
    let type_of = |name: &str| {
        let settings = Method::Patches.settings();
        annotation(&settings.iter().find(|setting| setting.name == name).unwrap().takes)
    };
    assert_eq!(type_of("spacings"), "Sequence[Sequence[int]]");
    assert_eq!(type_of("effort"), "float");
}
