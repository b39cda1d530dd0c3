//! Which columns are taken for the position, and groups of rows.

use latfit_io::{Group, position_columns, read_groups_bytes};

use crate::{assert_noted, assert_reads, assert_refused, options, read, read_with, rows};

fn chosen(header: &str) -> Option<Vec<usize>> {
    position_columns(&header.split(',').map(String::from).collect::<Vec<_>>(), &[]).ok()
}

#[test]
fn positions_are_known_by_name() {
    for (header, expected) in [
        ("id,Z,y,X", vec![3, 2, 1]),
        ("x [nm],sigma_x [nm],y [nm],uncertainty", vec![0, 2]),
        ("x_nm,x_err,y_nm,y (err)", vec![0, 2]),
        (" ,Area,XM,YM,X,Y", vec![4, 5]),
        (" ,Area,XM,YM", vec![2, 3]),
        ("label,centroid-0,centroid-1,bbox-0,bbox-1", vec![1, 2]),
        ("xc,yc,gx,gy,gz", vec![2, 3, 4]),
        ("POSITION_X,POSITION_Y,POSITION_T", vec![0, 1]),
        ("Location_Center_X,Location_Center_Y,TrajectoryX", vec![0, 1]),
        ("xcentroid,ycentroid,flux", vec![0, 1]),
        ("x1,x2,x3,x4", vec![0, 1, 2, 3]),
        ("0,1,2", vec![0, 1, 2]),
        ("x,sigma", vec![0]),
        ("charge,error", vec![0]),
        ("dm,MJD,snr", vec![1]),
    ] {
        assert_eq!(chosen(header), Some(expected), "{header}");
    }
    for header in ["a,b", "time,y", "x,y,x", "row,col", "x1,y1,x2,y2", "pos_x,pos_y,center_x,center_y"] {
        assert_eq!(chosen(header), None, "{header}");
    }
}

#[test]
fn row_numbers_labels_and_constants_are_left_out() {
    let expected = [[1.5, 7.0], [2.5, 3.0], [4.0, 1.0], [9.0, 2.0]];
    for text in [
        "x,y,z\n1.5,7,0\n2.5,3,0.0\n4,1,0\n9,2,0\n",
        ",0,1\n0,1.5,7\n1,2.5,3\n5,4,1\n7,9,2\n",
        "Title,,\n,0,1\n0,1.5,7\n1,2.5,3\n5,4,1\n7,9,2\n",
        "1 1.5 7\n2 2.5 3\n3 4 1\n4 9 2\n",
        "C 1.5 7 0\nC 2.5 3 0\nO 4 1 0\nH 9 2 0\n",
        "\"x\" \"y\"\n\"1\" 1.5 7\n\"2\" 2.5 3\n\"3\" 4 1\n\"4\" 9 2\n",
        "# y x flux\n7 1.5 3\n3 2.5 8\n1 4 2\n2 9 6\n",
        "#,x,y\n5,1.5,7\n6,2.5,3\n8,4,1\n9,9,2\n",
        "# my points\n1.5 7\n2.5 3\n4 1\n9 2\n",
        "x [nm] y [nm]\n1.5 7\n2.5 3\n4 1\n9 2\n",
    ] {
        assert_reads(text, &expected);
    }
    assert_noted(&read("x,y,z\n1,2,0\n3,5,0\n"), "column z, which never changes");
    assert_noted(&read("x,y,z\n1,2,\n3,5,\n"), "column z, which is empty");
    assert_noted(&read("Y,X\n1,2\n3,5\n"), "columns used: X, Y");
    assert_eq!(read("0,1\n.5,.1\n.6,.2\n.7,.4\n.8,.8\n.9,.3\n").points.rows(), 5);
    assert_reads("arrival time (s)\n1\n3\n", &[[1.0], [3.0]]);
}

#[test]
fn unclear_columns_are_listed() {
    let text = "name,feet,length\nA,4,1.3\nB,2,0.664\n";
    assert_refused(text, &["name, feet, length", "--columns feet,length"]);
    for wanted in ["LENGTH", "3"] {
        assert_eq!(rows(&read_with(text, &options(|o| o.columns = vec![wanted.into()]))), [[1.3], [0.664]]);
    }
    let error = latfit_io::read_bytes(text, "", &options(|o| o.columns = vec!["4".into()])).unwrap_err();
    assert_eq!(error.to_string(), "there is no column \"4\"; the columns are name, feet, length");
}

#[test]
fn a_column_of_uncertainties_is_no_position() {
    let weighted = options(|o| o.sigma = Some("2".into()));
    let expected = latfit::Points::new(1, vec![1.5, 4.0]).unwrap().with_sigmas(vec![0.1, 0.2]).unwrap();
    assert_eq!(read_with("1.5 0.1\n4 0.2\n", &weighted).points, expected);
    assert_eq!(latfit_io::read_bytes("1.5 0.1\n4 0\n", "", &weighted).unwrap_err().line(), Some(2));
}

#[test]
fn a_bad_group_fails_alone() {
    let text = "frame,x\nb,1\na,2\nc,oops\nb,3\nd,1,1\na,5\nc,1\n";
    let groups = read_groups_bytes(text, "frames.csv", "frame", &Default::default()).unwrap();
    assert_eq!(groups.iter().map(Group::name).collect::<Vec<_>>(), ["b", "a", "c", "d"]);
    let sets: Vec<_> = groups.into_iter().map(Group::read).collect();
    assert_eq!(rows(sets[0].as_ref().unwrap()), [[1.0], [3.0]]);
    assert_eq!(rows(sets[1].as_ref().unwrap()), [[2.0], [5.0]]);
    assert_eq!(sets[2].as_ref().unwrap_err().line(), Some(4));
    assert_eq!(sets[3].as_ref().unwrap_err().line(), Some(6));
}
