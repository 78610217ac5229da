//! The examples that the papers print, cut from their text. That lies in `papers`, beside the folder
//! that `MPSIM_DATA` names.

use std::path::PathBuf;

use crate::{Folder, column};

fn data() -> PathBuf {
    std::env::var_os("MPSIM_DATA").expect("MPSIM_DATA names a folder").into()
}

/// The lines of a paper between the last line that starts with `after`, and the next with `before`.
fn excerpt(paper: &str, after: &str, before: &str) -> Vec<String> {
    let text = std::fs::read_to_string(data().join("../papers").join(paper)).unwrap();
    let (_, rest) = text.rsplit_once(&format!("\n{after}")).unwrap();
    let lines = rest.lines().skip(1).take_while(|line| !line.starts_with(before));
    lines.filter(|line| !line.starts_with("```")).map(String::from).collect()
}

/// The lines of a table, less the numbers in its margin.
fn without_margin(lines: Vec<String>, separator: char) -> String {
    let text =
        |line: &String| line.split_once(separator).map_or("", |(_, text)| text).to_owned() + "\n";
    lines.iter().map(text).collect()
}

const THESIS: &str = "lyster-2009-mps-gs.txt";

impl Folder {
    /// Generates ellipses of `codes.len()` facies, as a file that gives no size.
    fn ellipses(&self, name: &str, size: &str, codes: &[i64]) {
        let shares = vec!["0.14"; codes.len() - 1].join(",");
        self.ok(&format!(
            "generate ellipses --size {size} --set proportions={shares} -o drawn.gslib"
        ));
        self.write(
            name,
            column(
                "image",
                self.values("drawn.gslib").iter().map(|&facies| codes[facies as usize]),
            ),
        );
    }
}

fn share(values: &[i64], code: i64) -> f64 {
    values.iter().filter(|&&value| value == code).count() as f64 / values.len() as f64
}

#[test]
#[ignore = "needs MPSIM_DATA"]
fn the_thesis_s_table_b_6_runs() {
    let folder = Folder::new();
    folder.ellipses("ti.dat", "300x200", &[2, 1, 3]);
    folder.write("data.dat", "data\n3\nx\ny\nfacies\n8.5 4.5 1\n");
    folder.write("b6.par", excerpt(THESIS, "Table B.6:", "Figure B.7").join("\n"));
    folder.ok("run b6.par");
    let values = folder.values("mps-gs.out");
    assert!(values.len() == 20 * 164 * 85 && values[4 * 164 + 8] == 1);
    assert!((share(&values, 2) - 0.51).abs() < 0.06, "{}", share(&values, 2));
    assert_eq!(folder.read("16x4.temp").lines().count(), 5 + 5 * 16 * 4);
}

#[test]
#[ignore = "needs MPSIM_DATA"]
fn the_thesis_s_table_b_2_runs() {
    let folder = Folder::new();
    folder.ellipses("tifile.dat", "256x256x128", &[0, 1, 2, 4, 5]);
    folder.write("b2.par", without_margin(excerpt(THESIS, "Table B.2:", "## B.4"), '\t'));
    folder.ok("run b2.par");
    let values = folder.values("MPESIM.out");
    assert!(
        values.len() == 256 * 256 * 128 && (share(&values, 0) - 0.4).abs() < 0.05,
        "{}",
        share(&values, 0)
    );
}

#[test]
#[ignore = "needs MPSIM_DATA"]
fn the_thesis_s_table_b_3_is_taken_as_a_template() {
    let folder = Folder::new();
    folder.ellipses("ti.dat", "300x200", &[2, 1, 3]);
    folder.write("16x4.temp", without_margin(excerpt(THESIS, "Table B.3:", "Table B.4"), '\t'));
    let parameters = excerpt(THESIS, "Table B.6:", "Figure B.7").join("\n");
    folder.write("b3.par", parameters.replace("\n5\t", "\n2\t").replace("\n16\t", "\n4\t"));
    folder.ok("run b3.par");
    assert!(folder.read("16x4.mps").contains("EVENT 4\n4 -2 0\n-4 2 0\n0 4 0\n0 -4 0\n"));
}

#[test]
#[ignore = "needs MPSIM_DATA"]
fn the_parameter_file_of_mps_rp_runs() {
    let folder = Folder::new();
    folder.ellipses("train.dat", "200x100", &[1, 2, 3, 4, 5]);
    let listing =
        excerpt("deutsch-mps-rp.txt", "1             MPS-RP", "The number of realizations");
    folder.write("mpsrp.par", without_margin(listing, ' '));
    folder.ok("run mpsrp.par");
    let values = folder.values("mpsrp.out");
    assert!(
        values.len() == 20_000
            && (share(&values, 1) - share(&folder.values("train.dat"), 1)).abs() < 0.03
    );
}

#[test]
#[ignore = "needs MPSIM_DATA"]
fn the_markov_mesh_s_example_1_has_the_image_s_sand_and_example_2_fits_a_new_well() {
    const PAPER: &str = "stien-2008-markov-mesh.txt";
    let folder = Folder::new();
    std::fs::copy(data().join("strebelle.gslib"), folder.path("strebelle.gslib")).unwrap();
    folder.ok("convert strebelle.gslib image.gslib");
    let image = folder.values("image.gslib");
    folder.write("channelTI.dat", image.iter().map(|code| format!("{code} ")).collect::<String>());
    folder.write("welldata.txt", "50.5 50.5 0.5 1\n");
    // The paper's files have no seed.
    folder.write("first.txt", excerpt(PAPER, "Example 1", "Example 2").join("\n") + "\nSEED 1;");
    folder.ok("run first.txt");
    let grids: Vec<_> =
        (0..100).map(|index| folder.bare(&format!("Project/{index}.txt"))).collect();
    let sand = share(&grids.concat(), 1);
    println!("Example 1: {sand:.3} of sand");
    assert!((sand - share(&image, 1)).abs() < 0.03);

    let well = 125 * 300 + 125;
    let is_clear = |grid: &&Vec<i64>| (120..131).all(|y| grid[y * 300 + 120..][..11] == [0; 11]);
    let old = grids.iter().find(is_clear).unwrap();
    folder.write("initialgrid.txt", old.iter().map(|code| format!("{code}\n")).collect::<String>());
    folder.write("welldata.txt", "50.5 50.5 0.5 1\n125.5 125.5 0.5 1\n");
    let region = (0..6400).map(|cell| format!("{}.5 {}.5 0.5\n", 85 + cell % 80, 85 + cell / 80));
    folder.write("masklocalupdate.txt", region.collect::<String>());
    folder.write("second.txt", excerpt(PAPER, "Example 2", "Example 3").join("\n") + "\nSEED 1;");
    let (_, log) = folder.ok("run second.txt");
    println!("{log}");
    let new = folder.bare("Project/0.txt");
    let around = (122..129).flat_map(|y| &new[y * 300 + 122..][..7]).sum::<i64>();
    assert!(
        new[well] == 1 && around > 20 && log.contains("accepted") && !log.contains("warning"),
        "{around}"
    );
    assert!(
        folder.bare("Project/accept.txt")[2] > 500 && folder.bare("Project/0_10after.txt") != new
    );
}
