use crate::Folder;

#[test]
fn insert_reads_the_columns_of_the_build_and_continues_row_numbers() {
    let folder = Folder::new();
    folder.write("first.csv", "a,b,c\n1,2,3\n4,5,6\n");
    folder.write("more.csv", "c,extra,a\n9,0,7\n");
    folder.ok("build first.csv -o a.iqdb --columns a,c --method insert");
    folder.ok("delete a.iqdb --ids 1,1");
    folder.ok("insert a.iqdb more.csv");
    assert_eq!(folder.ok("export a.iqdb"), "id,a,c\n0,1.0,3.0\n2,7.0,9.0\n");
}

#[test]
fn a_refused_change_leaves_the_file_as_it_was() {
    let folder = Folder::with_shops();
    let before = std::fs::read(folder.path("shops.iqdb")).unwrap();
    folder.write("taken.csv", "id,x,y\nnew,5,5\nfar,6,6\n");
    folder.write("ids.txt", "1\r\n 007 \r\nnobody\r\n");
    folder.refused("insert shops.iqdb taken.csv", &["taken.csv", "line 3", "far", "--replace"]);
    folder.refused("delete shops.iqdb --ids-file ids.txt", &["ids.txt", "line 3", "nobody"]);
    folder.refused("delete shops.iqdb", &["--ids"]);
    assert!(before == std::fs::read(folder.path("shops.iqdb")).unwrap());
    folder.ok("insert shops.iqdb taken.csv --replace");
    assert!(
        folder.ok("export shops.iqdb").ends_with("\"a,b\",3.0,0.0\nfar,6.0,6.0\nnew,5.0,5.0\n")
    );
}

#[test]
fn compaction_keeps_the_objects_and_gives_space_back() {
    let folder = Folder::with_shops();
    folder.ok("delete shops.iqdb --ids 2");
    let size = || folder.path("shops.iqdb").metadata().unwrap().len();
    let objects = folder.ok("export shops.iqdb");
    let before = size();
    folder.ok("compact shops.iqdb");
    folder.ok("check shops.iqdb");
    assert!(size() < before && folder.ok("export shops.iqdb") == objects);
    assert_eq!(folder.files(), ["shops.csv", "shops.iqdb"]);
}
