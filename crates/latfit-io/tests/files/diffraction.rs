//! The spot lists of CrystFEL, XDS, ISAW and PETS2. The vectors are worked out by hand.

use std::io::{Cursor, Read};

use latfit_io::{Chunk, Dataset, Opened, ReadError, ReadOptions, Stream, read_bytes, read_path};

use crate::{assert_noted, assert_refused, options, read, read_with, rows};

/// Two panels, of which the second is turned and set back. The wavelength is 1 Å.
const GEOMETRY: &str = "\
; a remark
clen = /detector/z
res = 1000
photon_energy = /energy
min_ss = 0
max_ss = 99
bad_corner/min_x = 5
a/min_fs = 0
a/max_fs = 99
a/fs = x
a/ss = +1.0y
a/corner_x = 10
a/corner_y = -20
b/min_fs = 100
b/max_fs = 199
b/fs = -y
b/ss = +0.6x +0.8z
b/corner_x = -6
b/corner_y = -35
b/coffset = 0.012
";
const CHUNK: &str = "\
----- Begin chunk -----
Image filename: my run.h5
Event: entry//7
photon_energy_eV = 12398.419843
hdf5/detector/z = 40.0
Peaks from peak search
  fs/px   ss/px (1/d)/nm^-1   Intensity  Panel
  20.00   20.00       6.32       10.00   a
 145.00   10.00       8.94       10.00   b
End of peak list
--- Begin crystal
astar = +0.07 -0.14 +0.02 nm^-1
--- End crystal
----- End chunk -----
";
/// The rays are (30, 0, 40) and (0, −80, 60) mm.
const VECTORS: [[f64; 3]; 2] = [[0.6, 0.0, -0.2], [0.0, -0.8, -0.4]];

fn stream(geometry: &str, chunks: &str) -> String {
    let geometry = format!("----- Begin geometry file -----\n{geometry}----- End geometry file -----");
    format!("CrystFEL stream format 2.3\n{geometry}\n{chunks}")
}

fn chunks(input: impl Read + Send + 'static) -> impl Iterator<Item = Result<Chunk, ReadError>> {
    let Ok(Opened::Stream(stream)) = Stream::open(input, "run", &ReadOptions::default()) else { panic!() };
    stream
}

#[track_caller]
fn assert_vectors(dataset: &Dataset, expected: &[[f64; 3]]) {
    let found = rows(dataset).concat();
    let are_near = found.iter().zip(expected.concat()).all(|(a, b)| (a - b).abs() < 1e-6);
    assert!(are_near && found.len() == 3 * expected.len() && dataset.reciprocal, "{found:?}");
}

#[test]
fn a_chunk_gives_vectors_however_its_version_spells_them() {
    let later = CHUNK.replace("hdf5/", "header/float//").replace("145.00", " 45.00");
    let average = CHUNK.replace("hdf5/detector/z = 40.0", "average_camera_length = 0.046 m");
    for chunk in [CHUNK, &later, &average, &CHUNK.replace('\n', "\r\n")] {
        let dataset = read(stream(GEOMETRY, chunk));
        assert_vectors(&dataset, &VECTORS);
        assert_eq!(dataset.notes.len(), 1, "{:?}", dataset.notes);
    }
    let wrong = GEOMETRY.replace("/detector/z", "80 mm");
    assert_noted(&read(stream(&wrong, CHUNK)), "does not give most peaks the 1/d");
    let given = options(|options| options.geometry = Some(GEOMETRY.into()));
    assert_vectors(&read_with(stream(&wrong, CHUNK), &given), &VECTORS);
}

#[test]
fn a_stream_is_read_no_further_than_needed_and_may_be_packed() {
    let start = Cursor::new(stream(GEOMETRY, &CHUNK.repeat(2)));
    let endless = start.clone().chain(std::io::repeat(b'\n'));
    let second = chunks(endless).nth(1).unwrap().unwrap();
    assert_eq!(second.name(), "my run.h5 entry//7");
    assert_vectors(&read(second.to_stream()), &VECTORS);
    assert_eq!(chunks(flate2::read::GzEncoder::new(start, Default::default())).flatten().count(), 2);
}

#[test]
fn a_chunk_that_is_cut_short_fails_alone() {
    let text = stream(GEOMETRY, &[&CHUNK[..CHUNK.find("End of peak").unwrap()], CHUNK].concat());
    let read: Vec<_> = chunks(Cursor::new(text)).map(|chunk| chunk?.read(&ReadOptions::default())).collect();
    assert!(read[0].as_ref().unwrap_err().cause().contains("cut short"));
    assert_vectors(read[1].as_ref().unwrap(), &VECTORS);
}

#[test]
fn what_a_stream_lacks_is_named() {
    assert_refused(stream(GEOMETRY, &CHUNK.repeat(2)), &["second frame", "latfit batch"]);
    assert_refused(stream(GEOMETRY, ""), &["no chunk"]);
    assert_refused(stream(GEOMETRY, CHUNK).replace("2.3", "2.1"), &["format 2.1"]);
    assert_refused(format!("CrystFEL stream format 2.3\n{CHUNK}"), &["--geometry"]);
    assert_refused(stream(&GEOMETRY.replace("b/corner_x", "; "), CHUNK), &["panel b", "corner_x"]);
    assert_refused(stream(&format!("{GEOMETRY}a/rail_direction = x\n"), CHUNK), &["rail_direction"]);
    assert_refused(stream(GEOMETRY, &CHUNK.replace("   b", "   c")), &["line 32", "no panel c"]);
    assert_refused(stream(GEOMETRY, &CHUNK.replace("hdf5/detector", "hdf5/other")), &["/detector/z"]);
}

#[test]
fn xds_spots_are_turned_back_with_the_geometry_beside_them() {
    let geometry = "ORGX=100 ORGY= 200 ! ORGX=5\nQX=0.1 QY=0.2 DETECTOR_DISTANCE= 40\nX-RAY_WAVELENGTH=0.5\n\
        DIRECTION_OF_DETECTOR_X-AXIS=1 0 0\nDIRECTION_OF_DETECTOR_Y-AXIS=0 1 0\nINCIDENT_BEAM_DIRECTION=0 0 2\n\
        ROTATION_AXIS=1 0 0 OSCILLATION_RANGE=0.5 STARTING_FRAME=11 STARTING_ANGLE=0\n";
    let folder = tempfile::tempdir().unwrap();
    let read = |geometry: Option<&str>| {
        geometry.iter().for_each(|text| std::fs::write(folder.path().join("XDS.INP"), text).unwrap());
        read_path(folder.path().join("SPOT.XDS"), &ReadOptions::default())
    };
    std::fs::write(folder.path().join("SPOT.XDS"), " 400 200 10 55.\n 100 350 190 12.\n").unwrap();
    assert!(read(None).unwrap_err().cause().contains("XDS.INP"));
    // After a quarter turn about x, the crystal's y lies along the beam.
    assert_vectors(&read(Some(geometry)).unwrap(), &[[1.2, 0.0, -0.4], [0.0, -0.4, -1.2]]);
    let segments = format!("{geometry}SEGMENT=1 100 1 100");
    assert!(read(Some(&segments)).unwrap_err().cause().contains("SEGMENT"));
    assert!(read(Some(&geometry.replace("QY", "!"))).unwrap_err().cause().contains("lacks"));
}

#[test]
fn isaw_peaks_are_turned_back_run_by_run() {
    let run = |number, chi, omega| {
        let names = "2 SEQN H K L 2_THETA AZ WL";
        format!(
            "0 NRUN DETNUM CHI PHI OMEGA\n1 {number} 17 {chi} 0 {omega}\n{names}\n3 1 0 0 0 1.5707963 0 2\n"
        )
    };
    let text = ["Version: 2.0\n".into(), run(1, 0, 0), run(2, 0, 90), run(3, 90, 90)].concat();
    assert_vectors(&read(&text), &[[0.5, 0.0, -0.5], [0.5, 0.0, 0.5], [0.0, -0.5, 0.5]]);
    assert_refused(text.replace(" WL", " TOF"), &["line 5", "WL"]);
}

#[test]
fn a_wide_table_of_vectors_has_three_dimensions() {
    let row = |i: i32| {
        let [x, y, z] = [7, 5, 3].map(|step| f64::from(i * step % 11 - 5) / 8.0);
        format!("{x} {y} {z} {}.5 1.{i} {} {} {} -5.{i}\n", 90 - i * i, 250 + i % 3, 160 - i % 4, i / 2)
    };
    let (text, vectors) = ((0..9).map(row).collect::<String>(), options(|options| options.reciprocal = true));
    let pets = read_bytes(text.clone(), "crystal.rpl", &ReadOptions::default()).unwrap();
    assert!(pets.reciprocal && rows(&pets)[1] == [0.25, 0.0, -0.25]);
    assert_eq!(rows(&read_with(&text, &vectors)), rows(&pets));
    assert_noted(&read_with(&text, &vectors), "the first three");
    let pixels_first: String = (0..9).map(|i| format!("{}.5 {}", 70 + i * i, row(i))).collect();
    assert!(read_bytes(pixels_first, "points", &vectors).unwrap_err().cause().contains("--columns"));
}
