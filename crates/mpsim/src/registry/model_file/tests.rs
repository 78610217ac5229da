//! Every field of every kind of model is edited in turn. The result must run or be refused.

use std::panic::{AssertUnwindSafe, catch_unwind};

use ciborium::Value;
use geogrid::generate::{Channels, Ripples};
use geogrid::{Datum, FaciesGrid, Geometry, HardData, Kind, Size};
use samplers::{Conditions, Images, Model, Nested, Scenarios, Stage};

use super::*;
use crate::registry::AnyModel;
use crate::{Method, Preset};

fn size(nx: usize, ny: usize) -> Size {
    Size::new(nx, ny, 1).unwrap()
}

fn image() -> FaciesGrid {
    let mut channels = Channels::default();
    channels.levees = 0.4;
    channels.draw(size(48, 48), 1).unwrap()
}

fn train(method: Method, preset: Preset, settings: &str) -> TrainedModel {
    let image = match method.kind() {
        Kind::Facies => image().into(),
        _ => Ripples::default().draw(size(30, 30), 1).unwrap().into(),
    };
    TrainedModel::train(method, preset, &settings.parse().unwrap(), vec![image], None).unwrap()
}

fn replacements(value: &Value) -> Vec<Value> {
    let mut others = match value {
        Value::Integer(number) => {
            let next = i64::try_from(*number).unwrap() + 1;
            [0, -1, next, i32::MAX.into(), i64::MAX].map(Value::from).to_vec()
        }
        Value::Float(_) => [0.0, -1.0, 1e300, f64::NAN].map(Value::from).to_vec(),
        Value::Bool(flag) => vec![Value::Bool(!flag)],
        Value::Array(items) if !items.is_empty() => {
            let shorter = items[1..].to_vec();
            let longer = [&items[..], &items[..1]].concat();
            let reversed = items.iter().rev().cloned().collect();
            [Vec::new(), shorter, longer, reversed].map(Value::Array).to_vec()
        }
        _ => Vec::new(),
    };
    others.push(Value::Null);
    others.retain(|other| other != value);
    others
}

/// The way to each part: to every field, and to the first and last items of a list.
fn places(value: &Value, steps: &[usize], name: &str, all: &mut Vec<(Vec<usize>, String)>) {
    all.push((steps.to_vec(), name.into()));
    let parts: Vec<_> = match value {
        Value::Map(fields) => {
            let named = fields.iter().map(|(key, field)| (key.as_text().unwrap_or("?"), field));
            named.enumerate().collect()
        }
        Value::Array(items) => {
            let all = items.iter().map(|item| ("item", item)).enumerate();
            all.filter(|(index, _)| [0, items.len() - 1].contains(index)).collect()
        }
        _ => Vec::new(),
    };
    for (index, (key, part)) in parts {
        places(part, &[steps, &[index]].concat(), &format!("{name}.{key}"), all);
    }
}

fn part_at<'a>(value: &'a mut Value, steps: &[usize]) -> &'a mut Value {
    steps.iter().fold(value, |value, &step| match value {
        Value::Map(fields) => &mut fields[step].1,
        Value::Array(items) => &mut items[step],
        _ => unreachable!(),
    })
}

fn file_of(value: &Value) -> Vec<u8> {
    let mut body = Vec::new();
    ciborium::into_writer(value, &mut body).unwrap();
    let line = format!("{SIGNATURE}{FORMAT_VERSION}\n");
    let mut encoder = GzEncoder::new(line.into_bytes(), Compression::none());
    encoder.write_all(&body).unwrap();
    encoder.finish().unwrap()
}

fn load_and_run(file: &[u8]) -> Result<(), Error> {
    let model = TrainedModel::from_bytes(file)?;
    let mut conditions = Conditions::new(Geometry::unit(size(10, 9)));
    if model.kind() == Kind::Facies {
        conditions.hard = HardData::new(size(10, 9), [Datum { cell: 35, facies: 1 }]).ok();
    } else {
        conditions.hard_values = vec![(35, 0.5)];
    }
    model.settings();
    model.idle_changes(Some(&conditions));
    model.image_proportions();
    let mut guided = conditions.clone();
    guided.guides = vec![Ripples::default().draw(size(10, 9), 2).unwrap()];
    model.simulation(&conditions).or_else(|_| model.simulation(&guided))?.draw(1, 0)?;
    Ok(())
}

fn edit_every_part(model: &TrainedModel) {
    let mut value = Value::serialized(model).unwrap();
    load_and_run(&file_of(&value)).unwrap();
    let mut all = Vec::new();
    places(&value, &[], "", &mut all);
    let mut refusals = 0;
    let mut panics = Vec::new();
    for (steps, name) in all {
        let original = part_at(&mut value, &steps).clone();
        for (number, replacement) in replacements(&original).into_iter().enumerate() {
            *part_at(&mut value, &steps) = replacement;
            match catch_unwind(AssertUnwindSafe(|| load_and_run(&file_of(&value)))) {
                Ok(outcome) => refusals += usize::from(outcome.is_err()),
                Err(_) => panics.push(format!("{name}, edit {number}")),
            }
        }
        *part_at(&mut value, &steps) = original;
    }
    assert!(panics.is_empty(), "{panics:#?}");
    assert!(refusals > 20);
}

#[test]
fn an_edited_model_of_any_method_never_panics() {
    for &method in Method::ALL.iter() {
        let settings = if method == Method::Anneal { "max_loops = 3" } else { "" };
        edit_every_part(&train(method, Preset::Default, settings));
    }
}

#[test]
fn nor_does_one_with_other_parts() {
    edit_every_part(&train(Method::MpsGs, Preset::Published, "events = 2"));
    edit_every_part(&train(
        Method::MpsGs,
        Preset::Default,
        "start = 'sequential'\npattern = [[1, 0, 0]]",
    ));
    edit_every_part(&train(Method::Sisim, Preset::Default, "empirical = true"));
}

#[test]
fn nor_does_one_of_values_or_sections_or_with_guides_or_properties() {
    use samplers::patches::{Scene, Section, Settings};
    let values = Ripples::default().draw(size(48, 48), 1).unwrap();
    let scene = Scene::new(vec![("a".into(), image().into()), ("b".into(), values.clone().into())]);
    let sections = vec![(Section::Xy, scene.clone()), (Section::Yz, scene)];
    let mut guided = Images::new(image());
    guided.guides = vec![values.clone()];
    let property = samplers::Property::new(
        "b",
        1,
        samplers::sgsim::Settings::default().train(&values).unwrap(),
    );
    let facies = train(Method::Sisim, Preset::Default, "");
    for model in [
        AnyModel::Variables(Settings::default().train_values(&values).unwrap().into()),
        AnyModel::Variables(Settings::default().train_sections(sections).unwrap().into()),
        AnyModel::Patches(Settings::default().train_regions(vec![guided]).unwrap().into()),
        AnyModel::Properties(
            samplers::Properties::new(facies.model.clone(), vec![property]).unwrap().into(),
        ),
    ] {
        edit_every_part(&TrainedModel { model, ..facies.clone() });
    }
}

#[test]
fn nor_do_stages_and_scenarios() {
    let train = |image: &FaciesGrid| {
        let images = vec![Images::new(image.clone())];
        AnyModel::train(Method::Sisim, Preset::Default, &toml::Table::new(), images.into())
    };
    let stages = vec![Stage::new(image(), vec![1]), Stage::new(image(), vec![0, 2])];
    let nested = Nested::train(stages, |_, image| train(image)).unwrap();
    let scenarios = Scenarios::new(vec![(train(&image()).unwrap(), 1.0); 2]).unwrap();
    for model in [AnyModel::Nested(nested), AnyModel::Scenarios(scenarios)] {
        let changed = Vec::new();
        edit_every_part(&TrainedModel {
            image_size: None,
            region_codes: Vec::new(),
            model,
            changed,
            image_cells: Vec::new(),
            image_proportions: Default::default(),
        });
    }
}

#[test]
fn the_error_names_what_was_edited() {
    let mut value = Value::serialized(&train(Method::MpsRp, Preset::Default, "")).unwrap();
    let mut all = Vec::new();
    places(&value, &[], "", &mut all);
    let (steps, _) = all.iter().find(|(_, name)| name.ends_with(".proportions.item")).unwrap();
    *part_at(&mut value, steps) = Value::Float(0.01);
    assert_eq!(
        load_and_run(&file_of(&value)).unwrap_err().to_string(),
        "the model file is damaged (the model's proportions do not fit): train it again"
    );
}
