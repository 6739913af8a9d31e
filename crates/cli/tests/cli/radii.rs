use crate::Folder;

const DEPOTS: &str = "x,reach,y\n0,1,0\n9,8.5,0\n4,0,0\n";

#[test]
fn a_radius_is_kept_is_no_coordinate_and_is_read_by_inserts() {
    let folder = Folder::new();
    folder.write("depots.csv", "east,reach,north\n0,1,0\n9,8.5,0\n");
    folder.write("more.csv", "north,east,reach\n1,2,007\n");
    folder.write("bad.csv", "east,north,reach\n1,2,3\n4,5,\n6,7,-1\n");
    folder.ok("build depots.csv -o a.iqdb --radius reach");
    folder.ok("insert a.iqdb more.csv");
    let rows = "id,east,north,reach,distance\n2,2.0,1.0,7.0,1.0\n1,9.0,0.0,8.5,7.0\n";
    assert_eq!(folder.ok("inverse range a.iqdb --point 2,0"), rows);

    folder.refused("insert a.iqdb bad.csv", &["line 3", "reach", "--skip-invalid"]);
    folder.ok("insert a.iqdb bad.csv --skip-invalid");
    assert_eq!(folder.ok("export a.iqdb").lines().count(), 5);
    folder.refused("build depots.csv -o b.iqdb --columns east,reach --radius reach", &["both"]);
    folder.refused("build depots.csv -o b.iqdb --radius far", &["far", "reach"]);
}

#[test]
fn the_radii_of_a_data_file_belong_to_the_probes() {
    let folder = Folder::with_shops();
    folder.write("depots.csv", DEPOTS);
    for shops in ["shops.iqdb", "shops.csv"] {
        let rows = folder
            .ok(&format!("inverse range {shops} --ids 2,3 --probes depots.csv --radius reach"));
        assert_eq!(rows, "id,x,y,reach,distance\n1,9.0,0.0,8.5,8.0\n");
    }
    folder.refused("inverse range shops.iqdb --ids 2", &["--eps", "--radius"]);
}

#[test]
fn knn_radii_are_listed_changed_and_removed() {
    let folder = Folder::with_shops();
    let stored = || folder.ok("info shops.iqdb --format json");
    let answer = || folder.ok("inverse knn shops.iqdb -k 2 --ids 2");
    let before = answer();
    folder.ok("compact shops.iqdb --knn-radii 2,1");
    assert!(stored().contains(r#""knn_radii":[1,2]"#) && answer() == before);
    folder.refused("compact shops.iqdb --knn-radii 1,2,3,4,5", &["at most 4"]);
    folder.refused("build shops.csv -o b.iqdb --knn-radii 0", &["at least 1"]);
    folder.refused("build shops.csv -o b.iqdb --knn-radii -3", &["whole number"]);
    folder.ok("compact shops.iqdb --knn-radii none");
    assert!(stored().contains(r#""knn_radii":[]"#));
}
