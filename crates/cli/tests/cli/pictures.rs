use crate::Folder;

fn picture(folder: &Folder, command: &str) -> String {
    folder.ok(&format!("{command} --plot a.svg"));
    std::fs::read_to_string(folder.path("a.svg")).unwrap()
}

#[test]
fn users_text_stays_text() {
    let folder = Folder::new();
    folder.write("a.csv", "id,<x>,y&\nq,0,0\n<script>\u{1b},1,1\n");
    let svg = picture(&folder, "inverse knn a.csv -k 1 --ids q");
    assert!(
        svg.contains("&lt;script&gt;") && svg.contains("&lt;x&gt;") && svg.contains("y&amp;"),
        "{svg}"
    );
    assert!(!svg.contains("<script") && !svg.contains('\u{1b}'));
}

#[test]
fn a_large_answer_makes_a_small_picture_that_says_it_is_a_projection() {
    let folder = Folder::new();
    folder.write("a.csv", folder.ok("generate uniform -n 60000 --dimensions 3"));
    let svg = picture(
        &folder,
        "inverse range a.csv --eps 0.7 --point 0.5,0.5,0.5 --plot-axes 3,1 --plot-pages",
    );
    assert!(svg.len() < 900_000, "{} bytes", svg.len());
    assert!(
        ["2 of 3 axes", "density", "leaf pages read", "answers"]
            .iter()
            .all(|words| svg.contains(words))
    );
    folder.refused(
        "region range a.csv --eps 1 --ids 0 --plot b.svg --plot-axes 1,9",
        &["--plot-axes"],
    );
    folder.refused("inverse range a.csv --eps 1 --ids 0 --plot a.csv", &[".svg"]);
}

#[test]
fn a_picture_replaces_no_index_input_or_output() {
    let folder = Folder::new();
    let rows = "x,y\n1,1\n2,2\n5,5\n";
    folder.write("a.csv", rows);
    folder.write("rows.html", rows);
    folder.ok("build a.csv -o index.svg");
    for command in [
        "influence",
        "join knn",
        "sites --candidates a.csv",
        "inverse knn --point 3,3",
        "inverse knn --point 3,3 --count",
        "region knn --point 3,3",
    ] {
        folder.refused(&format!("{command} a.csv -k 1 --plot index.svg"), &["is an index"]);
        folder.refused(&format!("{command} rows.html -k 1 --plot rows.html"), &["is an input"]);
        folder.refused(
            &format!("{command} a.csv -k 1 --format csv -o ./new.svg --plot new.svg"),
            &["the same file"],
        );
    }
    folder.ok("check index.svg");
    assert_eq!(std::fs::read_to_string(folder.path("rows.html")).unwrap(), rows);
    assert!(!folder.path("new.svg").exists());
}

#[test]
fn degenerate_data_can_be_drawn() {
    let folder = Folder::new();
    for rows in [
        "x\n1\n2\n5\n",
        "x,y\n",
        "x,y\n3,3\n3,3\n",
        "x,y\n1e150,0\n-1e150,1e-300\n",
        "x,y\n1e15,0\n1e15,5e-324\n",
    ] {
        folder.write("a.csv", rows);
        let point = if rows.starts_with("x,y") { "3,3" } else { "3" };
        for command in ["influence", "join knn", "sites --candidates a.csv"] {
            assert!(!picture(&folder, &format!("{command} a.csv -k 1")).contains("NaN"), "{rows}");
        }
        for command in ["inverse knn", "region knn"] {
            let svg = picture(&folder, &format!("{command} a.csv -k 1 --point {point}"));
            assert!(svg.contains("members (1)") && !svg.contains("NaN"), "{rows}");
        }
    }
}

#[test]
fn a_geographic_region_is_valid_geojson_beyond_the_date_line() {
    let folder = Folder::new();
    folder.write("a.csv", "lon,lat\n170,-5\n190,5\n");
    let region =
        &folder.json("region range a.csv --geo --eps 300km --point -179,0 --format geojson")[0];
    let rings = region["features"]
        .as_array()
        .unwrap()
        .iter()
        .map(|feature| &feature["geometry"]["coordinates"][0]);
    let longitudes: Vec<f64> = rings
        .flat_map(|ring| ring.as_array().unwrap())
        .map(|corner| corner[0].as_f64().unwrap())
        .collect();
    assert!(longitudes.iter().all(|lon| (176.0..=180.0).contains(&lon.abs())));
    assert!(longitudes.contains(&180.0) && longitudes.contains(&-180.0));
}

#[test]
fn a_geographic_picture_has_a_map_circles_and_a_title_in_words() {
    let folder = Folder::new();
    folder.write("a.csv", "id,lon,lat\nSuva,178.4,-18.1\nApia,-171.8,-13.8\nTonga,-175.2,-21.1\n");
    let svg = picture(&folder, "inverse range a.csv --geo --eps 900km --ids Suva,Apia");
    for words in [
        "Who is within 900 km of Suva and Apia?",
        "Natural Earth",
        "range of each member",
        "Tonga",
        "180°",
        "170°W",
    ] {
        assert!(svg.contains(words), "{words}");
    }
    assert!(svg.len() < 100_000 && !svg.contains("100°E"));
}
