//! The charts of a verdict.

use geogrid::palette::{Rgb, facies_colours};
use geogrid::{Code, Legend};
use validate::{Accuracy, Anodi, Band, Curve, Statistic};

use super::chart::{BLUE, Chart, Group, INK, Mark, Series};
use crate::check::{Measures, Verdict};

/// Cross variograms grow with the square of the facies, and nobody reads hundreds.
const MOST_CHARTS: usize = 48;

/// Each statistic's title, axes, and how to read it.
const STATISTICS: [(Statistic, &str, [&str; 2], &str); 10] = [
    (
        Statistic::Histogram,
        "Histogram",
        ["value", "share of cells"],
        "The band should hold the image's line.",
    ),
    (
        Statistic::Quantiles,
        "Quantiles",
        ["probability", "value"],
        "Gaps at the ends mean that extreme values are lost or overdone.",
    ),
    (
        Statistic::Variogram,
        "Variograms",
        ["lag (cells)", "semivariance"],
        "A band that is too high at short lags means noise. One that levels off early means bodies that are too small.",
    ),
    (
        Statistic::Connectivity,
        "Connectivity",
        ["lag (cells)", "chance of one body"],
        "The chance that two cells of a facies lie in one body. A band below the line means broken bodies, and less flow.",
    ),
    (
        Statistic::VerticalProportion,
        "Vertical proportions",
        ["proportion", "layer"],
        "Without a trend, realizations do not follow the image's zones.",
    ),
    (
        Statistic::LocalProportion,
        "Local proportions",
        ["trend", "proportion"],
        "A band flatter than the line means that the trend is underplayed.",
    ),
    (
        Statistic::Runs,
        "Runs",
        ["length (cells)", "share at least as long"],
        "The lengths, widths and thicknesses of bodies.",
    ),
    (
        Statistic::ConnectedStrings,
        "Connected strings",
        ["length (cells)", "share of strings"],
        "How often a straight string of cells lies wholly in one facies.",
    ),
    (
        Statistic::CrossVariogram,
        "Cross variograms",
        ["lag (cells)", "cross semivariance"],
        "A value near zero at the first lag means that two facies do not touch.",
    ),
    (
        Statistic::HistogramDifference,
        "Patterns by scale",
        ["spacing (cells)", "difference from the image"],
        "The difference between multiple-point histograms, from 0 to 2, as the template widens.",
    ),
];

pub(super) fn groups(verdict: &Verdict) -> Vec<Group> {
    let (.., curves) = verdict.shared();
    let mut groups = Vec::new();
    for (statistic, title, axes, about) in STATISTICS {
        // With two facies, the cross variogram only mirrors the others.
        if statistic != Statistic::CrossVariogram || verdict.legend.facies_count() > 2 {
            let mut of_statistic: Vec<_> =
                curves.iter().filter(|curve| curve.statistic == statistic).collect();
            of_statistic.sort_by_key(|curve| &curve.facies);
            let charts = of_statistic
                .into_iter()
                .take(MOST_CHARTS)
                .map(|curve| band_chart(curve, axes, &verdict.legend));
            groups.push(Group { title, about, charts: charts.collect() });
        }
    }
    groups.push(Group {
        title: "Accuracy",
        about: "How often a facies was found where the realizations gave it some probability. Points on the diagonal mean that the probabilities can be taken at face value.",
        charts: verdict.accuracies().into_iter().map(accuracy_chart).collect(),
    });
    if let Measures::Facies(of_facies) = &verdict.measures {
        groups.push(Group {
            title: "Distances",
            about: "Grids with like patterns lie close together. At best the realizations form a wide cloud around the image.",
            charts: of_facies.anodi.iter().map(scaling_chart).collect(),
        });
    }
    groups.push(Group {
        title: "Cross-plots",
        about: "Two variables in some cells. The realizations' cloud should cover the image's, and no more.",
        charts: verdict.cross_plots.iter().map(cross_chart).collect(),
    });
    groups.retain(|group| !group.charts.is_empty());
    groups
}

/// A facies' own colour, darkened if it would vanish on white.
fn colour(code: Code, legend: &Legend) -> Rgb {
    let in_legend =
        legend.index_of(code).map_or(BLUE, |index| facies_colours(legend)[usize::from(index)]);
    if in_legend.iter().map(|&part| u32::from(part)).sum::<u32>() > 520 {
        in_legend.map(|part| part / 5 * 3)
    } else {
        in_legend
    }
}

fn band_chart(curve: &Curve, [x, y]: [&'static str; 2], legend: &Legend) -> Chart {
    let colour = if let [code] = curve.facies[..] { colour(code, legend) } else { BLUE };
    let is_upright = curve.statistic == Statistic::VerticalProportion;
    let place = move |(&along, value): (&f64, f64)| {
        if is_upright { [value, along] } else { [along, value] }
    };
    let line =
        |value: fn(&Band) -> f64| curve.x.iter().zip(curve.band.iter().map(value)).map(place);
    let band =
        |name, low, high| Series::new(name, Mark::Band, colour, line(low).chain(line(high).rev()));
    let is_trend = curve.statistic == Statistic::LocalProportion;
    let reference = curve.x.iter().zip(curve.reference.iter().copied()).map(place);
    let labels: Vec<_> = curve.facies.iter().map(|&code| legend.label(code)).collect();
    let facies = match curve.facies[..] {
        [] => None,
        // A continuous property has no facies, but is cut at its terciles.
        [class] if legend.facies_count() == 0 => {
            Some(format!("{} third", ["Lowest", "Middle", "Highest"][class as usize]))
        }
        _ => Some(format!("Facies {}", labels.join(" and "))),
    };
    let axis = curve
        .axis
        .filter(|_| !is_upright)
        .map(|axis| format!("along {}", ["x", "y", "z"][axis as usize]));
    Chart {
        title: facies.into_iter().chain(axis).collect::<Vec<_>>().join(" "),
        x,
        y,
        series: vec![
            band("all, and P10 to P90", |band| band.min, |band| band.max),
            band("", |band| band.p10, |band| band.p90),
            Series::new("median", Mark::Line, colour, line(|band| band.p50)),
            Series::new(
                if is_trend || is_upright { "expected" } else { "image" },
                Mark::Dashes,
                INK,
                reference,
            ),
        ],
    }
}

fn accuracy_chart((against, accuracy): (&str, &Accuracy)) -> Chart {
    let points = || accuracy.plot.iter().map(|bin| [bin.forecast, bin.observed]);
    Chart {
        title: format!("Against {against}"),
        x: "probability",
        y: "share found",
        series: vec![
            Series::new("ideal", Mark::Dashes, INK, [[0.0; 2], [1.0; 2]]),
            Series::new("", Mark::Line, BLUE, points()),
            Series::new("all facies", Mark::Dots, BLUE, points()),
        ],
    }
}

fn cross_chart(plot: &validate::CrossPlot) -> Chart {
    let [first, second] = &plot.names;
    Chart {
        title: format!("{second} against {first}"),
        x: "first variable",
        y: "second variable",
        series: vec![
            Series::new("realizations", Mark::Dots, BLUE, plot.realizations.iter().copied()),
            Series::new("image", Mark::Dots, INK, plot.image.iter().copied()),
        ],
    }
}

fn scaling_chart(anodi: &Anodi) -> Chart {
    Chart {
        title: format!("{:.0}% of the scatter", 100.0 * anodi.shown),
        x: "first axis",
        y: "second axis",
        series: vec![
            Series::new(
                "realizations",
                Mark::Dots,
                [0x56, 0xb4, 0xe9],
                anodi.realizations.iter().copied(),
            ),
            Series::new("image", Mark::Dots, INK, [anodi.image]),
        ],
    }
}
