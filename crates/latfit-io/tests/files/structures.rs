//! Atoms, meshes, picked particles and regions, in the layouts of their own programs.

use crate::programs::{PLANE, SPACE, frames};
use crate::{assert_noted, assert_reads, assert_refused, options, read, read_with, rows};

const PDB: &str = "\
ATOM      1  CA  ALA A   1       1.500   2.000   3.000  1.00  0.00           C
HETATM10002 NA    NA A1002       4.000   5.500   7.000  1.00 12.00          NA
";
const GRO: &str = "\
salt, t= 0.0
    2
    1NA      NA    1   1.500   2.000   3.000  0.1227 -0.0580  0.0434
10002CL      CL10002   4.000   5.500   7.000  0.8085  0.3191 -0.7791
   9.00000   9.00000   9.00000
";

#[test]
fn pdb_and_gro_are_read_by_their_fixed_columns() {
    let titled = format!(
        "REMARK   1 2 3\nCRYST1   10.000   15.000   20.000  90.00  90.00  90.00 P 1\n{PDB}TER\nEND\n"
    );
    for (text, unit) in [(PDB, "Å"), (&titled, "Å"), (GRO, "nm")] {
        assert_reads(text, &SPACE);
        assert_eq!(read(text).unit.as_deref(), Some(unit));
    }
    assert_reads(PDB.replace("HETATM1", "ATOM101"), &SPACE);
    let touching = [[-100.5, -200.0, -300.0], SPACE[1]];
    assert_reads(PDB.replace("   1.500   2.000   3.000", "-100.500-200.000-300.000"), &touching);
    assert_reads(GRO.replace("   1.500   2.000   3.000", "-100.50000-200.00000-300.00000"), &touching);
    let plain = PDB.replace("HETATM10002", "ATOM      2").replace("A1002", "A   2");
    assert_eq!(
        rows(&read_with(plain, &options(|o| o.columns = ["7", "8", "9"].map(String::from).into()))),
        SPACE
    );
    assert_refused(format!("{PDB}ATOM      3  CA\n{PDB}"), &["line 3"]);
}

#[test]
fn vasp_positions_are_scaled_and_leave_the_cell_and_velocities_out() {
    for text in [
        "salt\n1.0\n1 0 0\n0 1 0\n0 0 1\nNa Cl\n1 1\nCartesian\n1.5 2 3\n4 5.5 7\n\n0 0 0\n0 0 0\n",
        "\n0.5\n1 0 0\n0 1 0\n0 0 1\n2\nSelective dynamics\nk\n3 4 6 T T F\n8 11 14 T T T\n",
        "tilted\n2 ! scale\n2 0 0\n1 2 0\n0 0 2\nSi\n2\ndirect\n0.125 0.5 0.75 Si\n0.3125 1.375 1.75 Si\n",
        "volume\n-64\n1 0 0\n0 1 0\n0 0 1\nSi\n2\nDirect\n0.375 0.5 0.75\n1 1.375 1.75\n",
        "axes\n1 2 4\n1 0 0\n0 1 0\n0 0 1\nSi\n2\nDirect\n1.5 1 0.75\n4 2.75 1.75\n",
    ] {
        assert_reads(text, &SPACE);
    }
    assert_refused("salt\n1\n1 0 0\n0 1 0\n0 0 1\n2\nDirect\n1 2 3\n4 5\n", &["line 9", "three numbers"]);
}

#[test]
fn models_and_trajectories_are_batches() {
    let (cell, atoms) =
        ("run\n1\n1 0 0\n0 1 0\n0 0 1\nSi\n2\n", "Direct configuration= 1\n1.5 2 3\n4 5.5 7\n");
    for text in [
        format!("MODEL        1\n{PDB}ENDMDL\n").repeat(2) + "END\n",
        GRO.repeat(2),
        format!("{cell}{atoms}{atoms}"),
        format!("{cell}{atoms}").repeat(2),
    ] {
        assert_refused(&text, &["second of 2 frames"]);
        assert_eq!(frames(&text), [SPACE, SPACE], "{text}");
    }
}

#[test]
fn meshes_give_their_vertices() {
    for text in [
        "OFF\n# made by hand\n2 1 0\n1.5 2 3\n4 5.5 7\n2 0 1\n",
        "COFF 2 1 0\n1.5 2 3 255 0 0 255\n4 5.5 7 0 0 9 255\n2 0 1\n",
        "# vtk DataFile Version 3.0\nt\nASCII\nDATASET POLYDATA\nPOINTS 2 float\n1.5 2 3 4\n5.5 7\nLINES 1 3\n2 0 1\n",
        "# .PCD v0.7\nFIELDS normal x y z rgb\nCOUNT 2 1 1 1 1\nPOINTS 2\nDATA ascii\n0 1 1.5 2 3 9\n1 0 4 5.5 7 8\n",
    ] {
        assert_reads(text, &SPACE);
    }
    assert_refused("# vtk DataFile Version 3.0\nt\nASCII\nPOINTS 2 float\n1 2 3\n", &["cut short"]);
    assert_refused(b"# .PCD v0.7\nFIELDS x y z\nDATA binary\n\0\0\x80\x3f", &["binary", "ASCII"]);
}

#[test]
fn star_loops_name_their_columns_and_fractions_of_a_cell_are_refused() {
    let optics = "# version 30001\ndata_optics\n\nloop_\n_rlnVoltage #1\n_rlnImagePixelSize #2\n300 1.1\n\n";
    let picks = "data_\nloop_\n_rlnAutopickFigureOfMerit #1\n_rlnCoordinateX #2\n_rlnCoordinateY #3\n\
                 0.3 1.5 7\n0.9 2.5 3\n0.1 4 1.25\n";
    assert_reads(format!("{optics}{picks}"), &PLANE);
    let atoms = "data_1ABC\nloop_\n_atom_site.label_atom_id\n_atom_site.Cartn_x\n_atom_site.Cartn_y\n\
                 _atom_site.Cartn_z\n\"O5'\" 1.5 2 3\nCA 4 5.5 7\n#\nloop_\n_other.id\n1\n";
    assert_reads(atoms, &SPACE);
    assert_refused(atoms.replace(".Cartn", "_fract"), &["CIF", "fractions"]);
}

#[test]
fn regions_give_their_centres() {
    let text = "# Region file format: DS9 version 4.1\nglobal color=green\nimage\ncircle(1.5,7,3) # text={a(1)}\n\
                polygon(1,2,3,4,5,6)\npoint(2.5,3)\nimage; box(4, 1.25, 2, 2, 0)\n";
    assert_reads(text, &PLANE);
    assert_noted(&read(text), "1 region with no centre");
}

#[test]
fn ecsv_states_its_units() {
    let table = |unit: &str| {
        format!(
            "# %ECSV 1.0\n# ---\n# datatype:\n# - {{name: x, unit: mm, datatype: float64}}\n# - name: y\n\
             #   unit: {unit}\n# - {{name: flux, datatype: float64}}\n# schema: astropy-2.0\n\
             x y flux\n1.5 7 0.1\n2.5 3 0.2\n4 1.25 0.7\n"
        )
    };
    assert_reads(table("mm"), &PLANE);
    assert_eq!(read(table("mm")).unit.as_deref(), Some("mm"));
    assert_noted(&read(table("cm")), "cm");
}

#[test]
fn a_vector_is_read_as_r_takes_it() {
    for text in ["c(12, 18.5, 30)", "times <- c(12, 18.5,\n  30)\n"] {
        assert_reads(text, &[[12.0], [18.5], [30.0]]);
    }
    assert_refused("c(c(1, 2), c(3, 4))", &["line 1"]);
}
