//! Wells as the field gives them.

use geogrid::io::{Origin, PointOptions, read_points};
use geogrid::{Blocking, Geometry, Legend, LengthUnit, Site, Vertical};

use crate::*;

pub const LAS: &str = "# a log\n~Version\nVERS. 1.2 :\nWRAP. YES :\n~Well\nNULL. -1 :\nWELL. WELL : A\n\
    ~Curve\nDEPT.M :\nGR.API :\nFACIES. :\n~A DEPT GR FACIES\n3.5\n80 0\n2.5\n80 -1\n1.5\n80 1\n0.5\n80 1\n";

const COLLARS: &str = "hole,x,y,z\nA,0.5,0.5,4\n";

/// Four by one by four cells, with their base at `bottom`.
fn section(bottom: f64) -> Site {
    Geometry::from_corner(size("4x1x4"), [1.0; 3], [0.0, 0.0, bottom]).unwrap().into()
}

/// A picture of the data with the top row first, and the warnings.
fn blocked(
    logs: Origin,
    site: &Site,
    change: impl FnOnce(&mut PointOptions),
) -> Result<(String, String), Error> {
    let mut options = PointOptions::default();
    change(&mut options);
    let (hard, warnings) = read_points(logs, &options)?.locate_at(site, &Legend::new([0, 1])?)?;
    let mut cells = [b'.'; 16];
    hard.data().iter().for_each(|datum| cells[datum.cell] = b'0' + datum.facies);
    let rows: Vec<_> = cells.chunks(4).rev().map(String::from_utf8_lossy).collect();
    let warnings = warnings.iter().filter(|warning| !warning.is_remark()).map(ToString::to_string);
    Ok((rows.join(" "), warnings.collect()))
}

fn table(text: &str) -> Origin {
    Origin::bytes("input", text)
}

fn in_hole(text: &str) -> Origin {
    table(text).with_collars(table(COLLARS))
}

fn plainly(logs: Origin) -> Result<(String, String), Error> {
    blocked(logs, &section(0.0), |_| ())
}

const UPRIGHT: &str = "1... 1... 0... 0...";

#[test]
fn every_way_to_list_one_log_gives_its_cells() {
    for logs in [
        table("hole,x,y,elevation,from,to,lithology\nA,0.5,0.5,4,0,2.4,1\nA,0.5,0.5,4,2.4,4,0\n"),
        table("Bohrung;Hochwert;Rechtswert;GOK;von;bis;Fazies\nA;0,5;0,5;4;0;2;1\n;;;;2;4;0\n"),
        table("x,y,top_elev,base_elev,facies\n0.5,0.5,4,2,1\n0.5,0.5,2,0,0\n"),
        table(
            "well,x,y,KB,MD,facies\nA,.5,.5,4,0.5,1\nA,.5,.5,4,1.5,1\nA,.5,.5,4,2.5,0\nA,.5,.5,4,3.5,0\n",
        ),
        in_hole("HOLE_ID,DEPTH_FROM,DEPTH_TO,LITH\na,2,4,0\na,0,2,1\n"),
        in_hole("top,thickness,facies\n0,2,1\n2,2,0\n"),
        table(
            "Hole,X,Y,Ground Level (mAOD),Depth Top (m bgl),Depth Base (m bgl),Lithology\nA,.5,.5,4,0,2,1\nA,.5,.5,4,2,4,0\n",
        ),
        table(
            "NITG-nr,X-coordinaat (m),Y-coordinaat (m),Maaiveldhoogte (m NAP),Bovenkant laag (m beneden maaiveld),\
            Onderkant laag (m beneden maaiveld),Hoofdgrondsoort\nA,.5,.5,4,0,2,1\nA,.5,.5,4,2,4,0\n",
        ),
        table(
            "Bore,X,Y,GSE_m,Top_ft_bgs,Bottom_ft_bgs,Texture\nA,.5,.5,4,0,6.5,1\nA,.5,.5,4,6.5,13,0\n",
        ),
        table("LOCA_ID,GEOL_TOP,GEOL_BASE,GEOL_LEG\nA,0,2,1\nA,2,4,0\n")
            .with_collars(table("LOCA_ID,LOCA_NATE,LOCA_NATN,LOCA_GL\nA,.5,.5,4\n")),
        table("bh_ID,facies_ID,top (m asl),bot (m asl)\n7,1,4,2\n7,0,2,0\n")
            .with_collars(table("bh_ID,bh_x,bh_y,bh_z,bh_depth\n7,.5,.5,9,4\n")),
        in_hole("depth from (m below MSL),depth to (m below MSL),facies\n-4,-2,1\n-2,0,0\n"),
        in_hole(
            "from,to,facies,\n0,2,1,\"fine, grey\"\n2,4,0,\n,,,\nAll depths are in metres,,,\n",
        ),
        table("hole,from,to,facies\n,ft,ft,\nA,0,6.5,1\nA,6.5,13,0\n")
            .with_collars(table("hole,x,y,z (m)\nA,.5,.5,4\n")),
    ] {
        assert_eq!(plainly(logs).unwrap(), (UPRIGHT.into(), String::new()));
    }
    let labelled = LAS.replace("WELL : A", "A : WELL NAME");
    let glued = LAS.replace("80 -1", "80.0-1.0");
    for log in [LAS, &labelled, &glued] {
        assert_eq!(plainly(in_hole(log)).unwrap().0, "1... 1... .... 0...");
    }
    let with_commas = "~V\nVERS. 2.0 :\n~C\nDEPT.M :\nGR. :\nFACIES. :\n~A\n0.5,80.1,1\n1.5, 80.1, 1\n2,500 80.1 0\n3.5,,0\n";
    assert_eq!(plainly(in_hole(with_commas)).unwrap(), (UPRIGHT.into(), String::new()));
    assert_refused(plainly(in_hole(&LAS.replace("DEPT.M", "DEPT..1IN"))), "`.1IN`");
}

#[test]
fn a_log_of_tops_or_of_bases_alone_still_has_intervals() {
    for (logs, picture) in [
        (in_hole("depth_to_base,facies\n4,0\n2,1\n"), UPRIGHT),
        (table("x,y,z,bis,facies\n.5,.5,4,2,1\n.5,.5,4,4,0\n"), UPRIGHT),
        (
            table("well,x,y,z,top,facies\nA,.5,.5,4,0,1\nA,.5,.5,4,2,0\nA,.5,.5,4,3,1\n"),
            "1... 1... 0... ....",
        ),
        (in_hole("base_elev,facies\n3,0\n2,1\n0,0\n"), ".... 1... 0... 0..."),
    ] {
        let (found, warnings) = plainly(logs).unwrap();
        assert!(found == picture && warnings.contains("have only their"), "{found} {warnings}");
    }
    let twice = table(
        "x,y,z,top,facies\n.5,.5,.5,7,1\n.5,.5,.5,9,1\n1.5,.5,.5,7,0\n2.5,.5,.5,7,0\n3.5,.5,.5,7,1\n",
    );
    assert_eq!(plainly(twice).unwrap().0, ".... .... .... 1001");
    // Rows that lie apart are points, whatever else they tell.
    let points = table("well,x,y,z,top,facies\nA,.5,.5,3.5,7,1\nA,.5,.5,0.5,9,0\n");
    assert_eq!(plainly(points).unwrap(), ("1... .... .... 0...".into(), String::new()));
}

#[test]
fn values_may_be_averaged_within_the_facies_of_their_cell() {
    let logs = in_hole(
        "from,to,lithology,porosity\n0,0.2,sand,0.2\n0.2,0.6,Sand,0.35\n0.6,1,shale,0.05\n\
        1,1.5,sand,\n1.5,1.6,sand,0.3\n1.6,2,shale,0.1\n2,2.6,shale,\n2.6,3,sand,0.25\n",
    );
    for (within, expected) in [(None, [0.25, 0.14, 0.2]), (Some("facies"), [0.25, 0.3, 0.3])] {
        let mut options = PointOptions::default();
        options.value = Some("porosity".parse().unwrap());
        options.within = within.map(|name| name.parse().unwrap());
        let points = read_points(&logs, &options).unwrap().without_blanks();
        let means = points.locate_values_at(&section(0.0)).unwrap().0;
        let is_right =
            means.iter().zip(expected).all(|(&(_, mean), expected)| (mean - expected).abs() < 1e-3);
        assert!(means.len() == 3 && is_right, "{means:?}");
    }
}

#[test]
fn a_folder_of_logs_is_one_set_of_wells() {
    let folder = tempfile::tempdir().unwrap();
    for (name, x) in [("A", 0.5), ("B", 2.5)] {
        let header = format!("WELL. WELL : {name}\nX. : {x}\nY. : 0.5\nEKB.M : 4\n");
        std::fs::write(
            folder.path().join(format!("{name}.LAS")),
            LAS.replace("WELL. WELL : A\n", &header),
        )
        .unwrap();
    }
    assert_eq!(plainly(folder.path().into()).unwrap().0, "1.1. 1.1. .... 0.0.");
}

#[test]
fn a_deviated_hole_crosses_the_cells_of_its_path() {
    let logs = "hole,from,to,facies\nA,0,2.8284271,1\nA,2.8284271,5.65,0\n";
    let collars = "hole,x,y,z\nA,0,0.5,4\n";
    for deviated in [
        table(logs)
            .with_collars(table(collars))
            .with_surveys(table("hole,md,azi,inc\n-,m,deg,deg\nA,0,90,45\n")),
        table(logs)
            .with_collars(table(collars))
            .with_surveys(table("hole,at,azimuth,dip\nA,3,90,-45\n")),
        table(logs).with_collars(table(collars)).with_surveys(table(
            "# WELL TRACE\n#====\n MD AZIM_TN INCL AZIM_GN\n#====\n 0 10 45 90\n",
        )),
        table(logs)
            .with_collars(table(collars))
            .with_surveys(table("MD,INC,AZI,Lat,Cat\n0,45,90,51,1\n")),
        table(logs).with_collars(table("hole,x,y,z,azimuth,dip\nA,0,0.5,4,90,-45\n")),
        table(
            "hole,x,y,z,from,to,facies\nA,1,0.5,3,0,2.8284271,1\nA,3,0.5,1,2.8284271,5.6568542,0\n",
        ),
    ] {
        assert_eq!(plainly(deviated).unwrap().0, "1... .1.. ..0. ...0");
    }
    let by_depth = "hole,x,y,top_tvdss,base_tvdss,facies\nA,1,0.5,-4,-2,1\nA,3,0.5,-2,0,0\n";
    assert_eq!(plainly(table(by_depth)).unwrap().0, "1... .1.. ..0. ...0");
    let samples = "well,x,y,z,KB,MD,facies\nA,0.5,0.5,3.5,9,1,1\nA,1.5,0.5,2.5,9,2,1\n";
    assert_eq!(plainly(table(samples)).unwrap().0, "1... .1.. .... ....");
    assert_refused(plainly(table(&samples.replace(",z,", ",other,"))), "no height does");
    let by_height = table("hole,top_tvdss,base_tvdss,facies\nA,-4,-2,1\nA,-2,0,0\n")
        .with_collars(table(collars));
    assert_eq!(
        plainly(by_height.with_surveys(table("md,azi,inc\n0,90,45\n"))).unwrap().0,
        "1... .1.. ..0. ...0"
    );
}

#[test]
fn a_cell_takes_the_facies_with_most_length_and_the_account_says_what_was_lost() {
    let logs = || in_hole("from,to,facies\n0,0.4,0\n0.4,0.6,1\n0.6,1,0\n1,2,1\n");
    assert_eq!(plainly(logs()).unwrap().0, "0... 1... .... ....");
    let nearest =
        blocked(logs(), &section(0.0), |options| options.blocking = Some(Blocking::Nearest));
    assert_eq!(nearest.unwrap().0, "1... 1... .... ....");
    let points = read_points(logs(), &PointOptions::default()).unwrap();
    let (_, account, _) = points.block(&section(0.0), &Legend::new([0, 1]).unwrap()).unwrap();
    let sand = &account.facies[1];
    for (found, expected) in [
        (account.kept, 0.9),
        (sand.logged, 0.6),
        (sand.blocked, 0.5),
        (sand.kept.unwrap(), 1.0 / 1.2),
    ] {
        assert!((found - expected).abs() < 1e-3, "{account}");
    }
    let means = points.locate_values_at(&section(0.0)).unwrap().0;
    assert!(means[0] == (8, 1.0) && (means[1].1 - 0.2).abs() < 1e-3);
}

#[test]
fn doubts_about_logs_are_warned_of_and_faults_refused() {
    for (logs, warning) in [
        (
            in_hole("from,to,facies\n0,1,1\n2,4,0\n"),
            "1 gap between intervals, the first from 1 to 2 (line 3)",
        ),
        (
            in_hole("hole,from,to,facies\nA,0,3,1\nA,2,4,0\n"),
            "1 overlap between intervals, the first in `A` from 2 to 3",
        ),
        (in_hole("hole,from,to,facies\nA,0,4,1\nB,0,4,0\n"), "no collar for 1 of the holes (`B`)"),
        (
            in_hole("hole,from,to,facies\nA,0,4,1\n")
                .with_surveys(table("hole,md,azi,inc\nB,0,0,0\n")),
            "no survey",
        ),
        (
            in_hole("from,to,facies\n0,4,1\n").with_surveys(table("md (ft),azi,inc\n0,0,0\n")),
            "the surveys are in feet",
        ),
        (in_hole("top (m MSL),base (m MSL),facies\n-4,0,1\n"), "taken as depths below it"),
        (in_hole("from (ft),to (ft),facies\n0,4,1\n"), "`grid_unit`"),
        (table("p,q,r,facies\n0.5,0.5,0.5,1\n"), "`p`, `q`, `r` are taken as x, y and z"),
    ] {
        let (_, warnings) = plainly(logs).unwrap();
        assert!(warnings.contains(warning), "{warnings}");
    }
    assert_refused(plainly(table("hole,from,to,facies\nA,0,4,1\n")), "give their `collars`");
    assert_refused(
        plainly(in_hole("hole,from,to,facies\nB,0,4,1\n")),
        "the logs name `B`, and the collars `a`",
    );
    assert_refused(
        plainly(in_hole("from,to,facies\n0,2,1\n3,2,0\n")),
        "line 3: the interval from 3 to 2",
    );
    assert_refused(plainly(in_hole("x,y,z,facies\n1,1,1,1\n")), "logs need `from` and `to`");
    assert_refused(
        plainly(in_hole("from,to,facies\n0,2,1\n").with_surveys(table("md,azi,inc\n0,0,-60\n"))),
        "line 2: `-60`",
    );
    assert_refused(
        plainly(in_hole("top_md,base_md,top_tvd,base_tvd,facies\n0,1,0,1,1\n")),
        "`from` and `to`",
    );
    assert_refused(
        plainly(in_hole(&LAS.replace("1.2", "3.0").replace("~A", "~Log_Data"))),
        "LAS 3",
    );
    assert_refused(
        plainly(in_hole("from,to,facies\n0,1,1\n1,2,1\nno core was recovered here\n3,4,0\n")),
        "line 4",
    );
    assert_refused(plainly(in_hole("from,to,facies,\n0,2,5,1\n")), "line 2");
    assert_refused(plainly(in_hole(&LAS[..LAS.len() - 2])), "cut short");
}

#[test]
fn a_depth_is_negated_where_the_grid_is_in_elevations_and_else_named() {
    let rows = |head: &str| {
        table(&format!("x,y,{head},facies\n.5,.5,0.5,1\n.5,.5,1.5,1\n.5,.5,2.5,0\n.5,.5,3.5,0\n"))
    };
    for name in ["TVDSS", "Z_TVDSS", "depth", "Teufe"] {
        assert_eq!(
            blocked(rows(name), &section(-4.0), |_| ()).unwrap(),
            (UPRIGHT.into(), String::new())
        );
        let (picture, warnings) = plainly(rows(name)).unwrap();
        assert!(picture == "0... 0... 1... 1..." && warnings.contains("is a depth"));
    }
    assert_refused(
        blocked(rows("z"), &section(-4.0), |_| ()),
        "set the `vertical` option to `depth`",
    );
    let told =
        blocked(rows("z"), &section(-4.0), |options| options.vertical = Some(Vertical::Depth));
    assert_eq!(told.unwrap().0, UPRIGHT);
    let in_feet = blocked(rows("z (ft)"), &section(0.0), |options| {
        options.grid_unit = Some(LengthUnit::Metres)
    });
    assert_eq!(in_feet.unwrap().0, ".... .... 0... 1...");
}

#[test]
fn columns_go_by_the_names_of_gis_and_of_other_languages() {
    for head in [
        "POINT_Y,POINT_X,POINT_Z",
        "Hochwert,Rechtswert,Höhe",
        "Norte,Este,Cota",
        "N,E,RL",
        "Y_UTM32,X_UTM32,Elev (m)",
        "Y_UTMN,X_UTME,z",
        "yc,xc,zc",
        "j,i,k",
    ] {
        let row = if head == "j,i,k" { "1,3,2" } else { "0.5,2.5,1.5" };
        let (picture, _) =
            plainly(table(&format!("id,{head},porosity,Rock facies\n7,{row},0.2,1\n"))).unwrap();
        assert_eq!(picture, ".... .... ..1. ....", "{head}");
    }
    // These are variables here.
    let flat = Geometry::unit(size("4x4")).into();
    let picks = table("x,y,top,base,facies\n0.5,0.5,30,35,1\n1.5,0.5,40,42,0\n");
    assert_eq!(blocked(picks, &flat, |_| ()).unwrap().0, ".... .... .... 10..");
    for head in ["height", "N"] {
        let wells = table(&format!("Easting,Northing,{head},facies\n0.5,0.5,30,1\n1.5,0.5,40,0\n"));
        assert_eq!(blocked(wells, &flat, |_| ()).unwrap().0, ".... .... .... 10..");
    }
}
