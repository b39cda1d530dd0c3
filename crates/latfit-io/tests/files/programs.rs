//! The files of simulations, sky surveys, scanners and statistics programs.

use std::io::Write;

use latfit_io::{Group, read_groups_bytes};

use crate::{assert_noted, assert_reads, assert_refused, options, read, read_with, rows};

pub const SPACE: [[f64; 3]; 2] = [[1.5, 2.0, 3.0], [4.0, 5.5, 7.0]];
pub const PLANE: [[f64; 2]; 3] = [[1.5, 7.0], [2.5, 3.0], [4.0, 1.25]];

pub fn frames(text: &str) -> Vec<Vec<Vec<f64>>> {
    let groups = read_groups_bytes(text, "run", "frame", &Default::default()).unwrap();
    groups.into_iter().map(Group::read).map(|frame| rows(&frame.unwrap())).collect()
}

#[test]
fn xyz_gives_the_position_alone() {
    for text in [
        "2\nsalt\n11 1.5 2 3\n17 4 5.5 7\n",
        " 2\r\n\r\nNa 1.5 2 3 0.1\r\nCl 4 5.5 7 -0.1 fixed\r\n\r\n",
        "2\n-12.5 3 4 5\n1 1.5 2 3\n2 4 5.5 7\n",
        "2\nsavetxt\n1.1e+01 1.5 2 3\n17.0 4 5.5 7\n",
        "2\nmy_properties=a:b Properties=Z:I:1:pos:R:3\n11 1.5 2 3\n17 4 5.5 7\n",
        "2\nAtoms. Timestep: 0\n1 1.5 2 3\n2 4 5.5 7\n",
        "2\npbc=\"T T T\" Properties=species:S:1:pos:R:3:forces:R:3\nC 1.5 2 3 9 8 7\nO 4 5.5 7 6 5 4\n",
        "2\nproperties=\"id:I:1:velo:R:3:Pos:R:3\"\n7 9 8 7 1.5 2 3\n3 6 5 4 4 5.5 7\n",
    ] {
        assert_reads(text, &SPACE);
    }
    assert_reads("2\nid z y x\n5 3 2 1.5\n9 7 5.5 4\n", &SPACE);
    assert_refused("1\nProperties=pos:R\n1 2 3\n", &["line 2", "Properties"]);
    let edited = latfit_io::read_bytes("3\n\n6 1.5 2 3\n8 4 5.5 7\n", "a.xyz", &Default::default()).unwrap();
    assert_eq!(rows(&edited), SPACE);
    assert_noted(&edited, "states 3 atoms, and has 2");
}

fn named(name: &str, text: &str) -> Vec<Vec<f64>> {
    rows(&latfit_io::read_bytes(text, name, &Default::default()).unwrap())
}

#[test]
fn a_point_cloud_starts_with_its_position() {
    for (name, text) in [
        ("normals.xyz", "1.5 2 3 0.6 0.8 0\n4 5.5 7 0 0.6 0.8\n"),
        ("colours.PTS", "2\n1.5 2 3 40 255 0 9\n4 5.5 7 50 0 255 8\n"),
        ("forces.xyz", "C 1.5 2 3 9 8 7\nO 4 5.5 7 6 5 4\n"),
        ("types.xyz", "6 1.5 2 3\n8 4 5.5 7\n"),
        ("tinker.xyz", "2 water\n1 O 1.5 2 3 1 2\n2 H 4 5.5 7 2 1\n"),
        ("cloudcompare.txt", "//X,Y,Z,R\n2\n1.5,2,3,9\n4,5.5,7,8\n"),
        ("mesh.obj", "o cube\nv 1.5 2 3\nvn 0 0 1\nv 4 5.5 7 0.1 0.2 0.3\nf 1 2 1\n"),
    ] {
        assert_eq!(named(name, text), SPACE, "{name}");
    }
    assert_eq!(named("raster.xyz", "1 2 0.5 9 3\n4 5 0.7 8 4\n"), [[1.0, 2.0, 0.5], [4.0, 5.0, 0.7]]);
    assert_eq!(named("scan.xyz", "2\nscan\n1 2 3 9\n4.5 5.5 7 8\n"), [[1.0, 2.0, 3.0], [4.5, 5.5, 7.0]]);
}

#[test]
fn a_lammps_data_file_gives_its_atoms() {
    let data = |atoms: &str| {
        format!(
            "title\n\n2 atoms\n0 9 xlo xhi\n\nMasses\n\n1 28\n\nAtoms{atoms}\n\nVelocities\n\n1 9 8 7\n2 6 5 4\n"
        )
    };
    assert_reads(data("\n\n1 1 1.5 2 3\n2 1 4 5.5 7 # Si"), &SPACE);
    assert_reads(data(" # full\n\n1 1 1 0.5 1.5 2 3 0 0 1\n2 2 1 -0.5 4 5.5 7 0 1 0"), &SPACE);
    assert_reads(data(" # atomic/kk\n\n1 1 1.5 2 3 0 0 1\n2 1 4 5.5 7 0 1 0"), &SPACE);
    assert_refused(data("\n\n1 1 0.5 1.5 2 3\n2 1 -0.5 4 5.5 7"), &["--columns"]);
}

#[test]
fn a_journal_describes_its_table_byte_by_byte() {
    let dataset = read(
        "Title: Stars\nByte-by-byte Description of file: t.txt\n--------\n Bytes Format Units Label Explanations\n--------\n\
         \x201- 4 A4 --- Name Its name, as in\n      2 Atlases of the sky\n 6 I1 --- n Count\n 7-10 F4.2 pix y Row\n12-14 F3.1 pix x Column\n\
         --------\nNote (1): 1 2 3\n--------\nM 31 17.00 1.5\n     23.00 2.5\nM 33 51.25 4\n",
    );
    assert_eq!((rows(&dataset), dataset.unit.as_deref()), (PLANE.map(Vec::from).into(), Some("pix")));
}

fn dump(bounds: &str, atoms: &str) -> String {
    format!("ITEM: TIMESTEP\n0\nITEM: NUMBER OF ATOMS\n2\nITEM: BOX BOUNDS {bounds}\nITEM: ATOMS {atoms}\n")
}

const BOX: &str = "pp pp pp\n1 3\n0 8\n-1 15";

#[test]
fn lammps_positions_are_lengths() {
    for text in [
        dump(BOX, "id type x y z vx vy vz\n5 1 1.5 2 3 9 8 7\n2 2 4 5.5 7 6 5 4"),
        dump(BOX, "id xs ys zs xu yu zu\n5 0 0 0 1.5 2 3\n2 1 1 1 4 5.5 7"),
        dump(BOX, "id type xs ys zs\n5 1 0.25 0.25 0.25\n2 2 1.5 0.6875 0.5"),
    ] {
        assert_reads(text, &SPACE);
    }
    // Both boxes have the origin (1, 0, -1) and the edges (2, 0, 0), (1, 4, 0) and (-3, 2, 8).
    for tilted in
        ["xy xz yz pp pp pp\n-2 4 1\n0 6 -3\n-1 7 2", "abc origin pp pp pp\n2 0 0 1\n1 4 0 0\n-3 2 8 -1"]
    {
        assert_reads(dump(tilted, "xs ys zs\n0 0 0\n0.5 1 0.25"), &[[1.0, 0.0, -1.0], [2.25, 4.5, 1.0]]);
    }
    let flat = read(format!("ITEM: UNITS\nmetal\n{}", dump(BOX, "id x y z\n1 1.5 2 0\n2 4 5.5 0")));
    assert_eq!((flat.points.dimension(), flat.unit.as_deref()), (2, Some("Å")));
    assert_refused(dump(BOX, "id vx vy\n7 1 2\n3 3 4"), &["--columns"]);
    assert_refused(dump("pp\nwide", "xs ys\n1 2\n3 4"), &["line 7", "box"]);
}

#[test]
fn each_axis_of_a_dump_may_have_its_own_form() {
    for atoms in [
        "xu yu z\n1.5 2 3\n4 5.5 7",
        "x y zu\n1.5 2 3\n4 5.5 7",
        "xs ys z\n0.25 0.25 3\n1.5 0.6875 7",
        "x y zs\n1.5 2 0.25\n4 5.5 0.5",
        "x y xu yu zu\n1.5 2 9 9 3\n4 5.5 8 8 7",
    ] {
        assert_reads(dump(BOX, atoms), &SPACE);
    }
    assert_reads(dump(BOX, "xs zs\n0.25 0.25\n1.5 0.5"), &[[1.5, 3.0], [4.0, 7.0]]);
    let tilted = "xy xz yz pp pp pp\n-2 4 1\n0 6 -3\n-1 7 2";
    assert_refused(dump(tilted, "xs ys z\n0 0 0\n0.5 1 2"), &["tilted", "zs"]);
}

#[test]
fn several_frames_are_a_batch() {
    let swapped = [[2.0, 1.5, 3.0], [5.5, 4.0, 7.0]];
    for text in [
        "2\n\nC 1.5 2 3\nO 4 5.5 7\n2\n\nC 2 1.5 3\nO 5.5 4 7\n".to_owned(),
        dump(BOX, "x y z\n1.5 2 3\n4 5.5 7") + &dump(BOX, "y x z\n1.5 2 3\n4 5.5 7"),
    ] {
        assert_refused(&text, &["2 frames", "latfit batch"]);
        assert_eq!(frames(&text), [SPACE, swapped]);
        assert_eq!(frames(&(text + "1 2")), [SPACE, swapped], "a run that is still writing");
    }
    assert_refused("3\n\nC 1.5 2 3\nO 4 5.5\nH 1 1 1\n", &["line 4"]);
}

#[test]
fn sextractor_names_its_columns_in_comments() {
    for (x, y) in [("X_IMAGE", "Y_IMAGE"), ("XWIN_IMAGE", "YWIN_IMAGE")] {
        let dataset = read(format!(
            "#   1 FLUX_APER  Flux vector [count]\n#   3 {x}  Along x [pixel]\n#   4 {y}  Along y [pixel]\n\
             #   5 X_WORLD\n#   6 Y_WORLD\n#   7 VIGNET\n 9 8 1.5 7 1 2 3 4\n 7 6 2.5 3 5 6 7 8\n 5 4 4 1.25 9 1 2 3\n"
        ));
        assert_eq!((rows(&dataset), dataset.unit.as_deref()), (PLANE.map(Vec::from).into(), Some("pixel")));
    }
    assert_refused("# 1 ALPHA_J2000\n# 2 MAG_AUTO\n1.5 7\n2.5 3\n", &["ALPHA_J2000, MAG_AUTO"]);
    assert_reads("# 1 measured today\n# 2 checked twice\n1.5 7\n2.5 3\n4 1.25\n", &PLANE);
}

#[test]
fn a_terminal_s_colours_and_log_hide_no_heading() {
    for heading in [
        "\x1b[1m# 1 X_IMAGE\x1b[0m\n\x1b[1m# 2 Y_IMAGE\x1b[0m\n# 3 FLUX_AUTO",
        "# 1 \x1b[01;31m\x1b[KX_IMAGE\x1b[m\x1b[K\n# 2 Y_IMAGE\n# 3 FLUX_AUTO",
        "\x1b[1M> Setting catalog parameters\n\x1b[1A# 1 X_IMAGE\n# 2 Y_IMAGE\n# 3 FLUX_AUTO",
        "Field 7\n\n# 1 X_IMAGE\n# 2 Y_IMAGE\n# 3 FLUX_AUTO",
        "\x1b[32mx y flux\x1b[0m",
        "x y flux\n# 1 y was measured first",
    ] {
        assert_reads(format!("{heading}\n1.5 7 9\n2.5 \x1b[31m3\x1b[0m 8\n4 1.25 6\n"), &PLANE);
    }
}

#[test]
fn r_numbers_the_values_that_it_prints() {
    assert_reads("> t\n[1] 1.5 7.0\n[3] 2.5 3.0\n[5] 4.0\n", &[[1.5], [7.0], [2.5], [3.0], [4.0]]);
    assert_reads("     [,1] [,2]\n[1,]  1.5 7.00\n[2,]  2.5 3.00\n[3,]  4.0 1.25\n", &PLANE);
    assert_reads("[1] 1.5 7\n[2] 2.5 3\n[3] 4 1.25\n", &PLANE);
}

#[test]
fn ipac_fields_lie_between_the_bars() {
    let dataset = read(
        "\\fixlen = T\n\\ a remark\n|  name|---y--|     x| mag|\n|  char|double|double|real|\n|      |   pix|   pix|    |\n\
         |  null|  -999|  null|null|\n  M 31       7    1.5      \n  a       -999      2    3\n             3    2.5    4\n",
    );
    assert_eq!(rows(&dataset), [vec![1.5, 7.0], vec![], vec![2.5, 3.0]]);
    assert_eq!(dataset.unit.as_deref(), Some("pix"));
    assert_reads("|x|y|flux|\n1.5 7 1\n2.5 3 5\n4 1.25 2\n", &PLANE);
}

#[test]
fn ply_gives_its_vertices() {
    let header = |format: &str| {
        format!(
            "ply\nformat {format} 1.0\ncomment 1 2 3\nelement camera 1\nproperty uchar id\nelement vertex 2\nproperty uchar red\n\
             property float x\nproperty float y\nproperty float z\nelement face 1\nproperty list uchar int vertex_indices\nend_header\n"
        )
    };
    assert_reads(header("ascii") + "1\n9 1.5 2 3\n8 4 5.5 7\n3 0 1 0\n", &SPACE);
    assert_refused(header("ascii") + "1\n9 1.5 2 3\n", &["PLY", "cut short"]);
    for (format, order) in [
        ("binary_little_endian", f32::to_le_bytes as fn(f32) -> [u8; 4]),
        ("binary_big_endian", f32::to_be_bytes),
    ] {
        let mut bytes = (header(format) + "\n").into_bytes();
        for point in SPACE {
            bytes.push(9);
            bytes.extend(point.into_iter().flat_map(|x| order(x as f32)));
        }
        assert_reads(&bytes, &SPACE);
        assert_refused(&bytes[..bytes.len() - 1], &["PLY", "cut short"]);
    }
}

#[test]
fn trackmate_names_its_columns_three_times() {
    for (units, unit) in [(",(micron),(micron),(micron)\n", Some("micron")), ("", None)] {
        let dataset = read(format!(
            "LABEL,POSITION_X,POSITION_Y,POSITION_Z\nLabel,X,Y,Z\nLabel,X,Y,Z\n{units}a,1.5,7,0\nb,2.5,3,0\nc,4,1.25,0\n"
        ));
        assert_eq!((rows(&dataset), dataset.unit.as_deref()), (PLANE.map(Vec::from).into(), unit));
    }
}

#[test]
fn r_leaves_its_row_names_unnamed() {
    for text in [
        "\"x\" \"y\"\n\"9\" 1.5 7\n\"3\" 2.5 3\n\"4\" 4 1.25\n",
        "\"y\",\"x\"\n\"a\",7,1.5\n\"b\",3,2.5\n\"c\",1.25,4\n",
        "\"kind\"\t\"x\"\t\"y\"\n\"a\"\t\"oak\"\t1.5\t7\n\"b\"\t\"ash\"\t2.5\t3\n\"c\"\t\"oak\"\t4\t1.25\n",
        "kind x y\n3 oak 1.5 7\n8 ash 2.5 3\n9 oak 4 1.25\n",
        "     x    y\n3  1.5    7\n8  2.5    3\n21   4 1.25\n",
    ] {
        assert_reads(text, &PLANE);
    }
    assert_reads("\"Title\"\n\"2\",\"1.5\"\n\"7\",\"4\"\n", &[[2.0, 1.5], [7.0, 4.0]]);
    assert_reads("\"length\"\n\"2\" 1.5\n\"7\" 4\n", &[[1.5], [4.0]]);
    assert_reads("x\n1\t1.5\n2\t4\n", &[[1.5], [4.0]]);
    assert_reads("x\n1,5\n2,25\n", &[[1.5], [2.25]]);
    assert_refused("x y\n1.5 7 1\n2.5 3 2\n4 1.25 3\n", &["line 2", "3 columns"]);
}

#[test]
fn a_gve_may_have_more_columns_than_names() {
    assert_reads("# wavelength = 0.3\n# gx gy gz omega\n1.5 2 3 9 0\n4 5.5 7 8 1\n", &SPACE);
}

#[test]
fn tempo2_adds_the_to_flag() {
    let dataset =
        read("FORMAT 1\na 1400 55000.5 1 pks -to 21600\nb 1400 55001 1 pks -to -21600 -addsat 64800\n");
    assert_eq!(rows(&dataset), [[55000.75], [55001.5]]);
    assert_refused("FORMAT 1\na 1400 55000.5 1 pks -to\n", &["line 2", "offset"]);
    assert_noted(&read("FORMAT 1\na 1400 55000.5 1 pks -padd 0.5\n"), "offset in phase");
    assert_refused("FORMAT 1\nCrab1 1400 55000.5 1 pks\nCrab2 1400 55001 1 pks\n", &["line 2", "comment"]);
}

#[test]
fn tempo_has_three_formats_of_fixed_columns() {
    let text = "MODE 1\nC a remark\n\
        @               1400.000 55000.2500000000000     1.00\n\
        c 0437-4715    1400.000055001.5000000000000012345.000               1.5\n\
        TIME 21600\n\
        1               1400.000 15876.5000000000000     2.00\n \
        name                     1400.000  55003.5000000000000    0.00    3.00        7\n\
        1937+21  55004.5000000000000  4.00  1400.0000  0.000000  AO\n";
    assert_eq!(rows(&read(text)), [[55000.25], [55001.5], [55002.75], [55003.75], [55004.75]]);
    let weighted = read_with(text, &options(|o| o.sigma = Some("error".into())));
    assert_eq!(weighted.points, read(text).points.with_sigmas(vec![1.0, 12345.0, 2.0, 3.0, 4.0]).unwrap());
    assert_refused(format!("{text}1 1400 55005.5 1\n"), &["line 9", "Princeton"]);
}

fn gzip(content: impl AsRef<[u8]>) -> Vec<u8> {
    let mut packer = flate2::write::GzEncoder::new(Vec::new(), Default::default());
    packer.write_all(content.as_ref()).unwrap();
    packer.finish().unwrap()
}

#[test]
fn gzip_is_unpacked() {
    let joined = [gzip("x,y\n1.5,7\n"), gzip("2.5,3\n4,1.25\n")].concat();
    assert_reads(&joined, &PLANE);
    assert_refused(&joined[..joined.len() - 3], &["gzip", "cut short"]);
    assert_refused(gzip(joined), &["twice"]);
    assert_refused(gzip(format!("{:<80}", "SIMPLE  =                    T")), &["FITS"]);
    assert_refused(gzip(format!("{:\0<257}ustar", "points.csv")), &["tar archive"]);
}
