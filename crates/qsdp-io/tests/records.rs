//! Tables that are no matrices: observations, coordinates and lists of pairs.

use qsdp_io::table::{Content, Reader, Table};

fn read(reader: Reader, text: &str) -> Result<Table, String> {
    reader.read(text.as_bytes()).map(|(table, _)| table).map_err(|error| error.to_string())
}

fn rows(values: qsdp_matrix::MatRef<'_, f64>) -> String {
    format!("{:?}", values.row_iter().map(|row| row.iter().collect()).collect::<Vec<Vec<_>>>())
}

fn matrix(text: &str) -> Table {
    read(Reader::new(Content::Any), text).unwrap()
}

const LABELLED: &str = ",A,B,C\nA,1,0,0\nB,0,1,0\nC,0,0,1\n";

#[test]
fn observations_are_found_under_any_heading_and_in_time_order() {
    let spellings = [
        "date,a,b\n2024-01-30,1.5,\n2024-01-31,NA,4\n2024-02-01,3,5\n",
        "Prices, 2024\n\nDate,a,b\n2/1/2024,3,5\n1/31/2024,#N/A,4\n1/30/2024,1.5,\nTotal,4.5,9\nSource: made up\n",
        "Datum;a;b\n01.02.2024;3;5\n31.01.2024;;4\n30.01.2024;1,5;\n",
        "year,a,b\n2021,1.5,\n2022,,4\n2023,3,5\n",
        ",a,b\n0,1.5,\n1,,4\n2,3,5\n",
        "a,b\n1.5,\n,4\n3,5\n",
        "a,b,when,note\n3,5,2024-02-01,ok\nNA,4,2024-01-31,\n1.5,NA,2024-01-30,ok\n",
        "a b\nx 1.5 NA\ny NA 4\nz 3 5\n",
    ];
    for text in spellings {
        let table = read(Reader::new(Content::Observations), text).unwrap();
        assert_eq!(rows(table.values()), "[[1.5, NaN], [NaN, 4.0], [3.0, 5.0]]", "{text}");
        let between = table.between_columns(qsdp_matrix::Mat::zeros(2, 2)).unwrap();
        assert_eq!(between.labels().unwrap(), ["a", "b"], "{text}");
    }
    let error = |text| read(Reader::new(Content::Observations), text).unwrap_err();
    assert!(error("a,b\n1,2\n3,oops\n5,6\n").contains("line 3"));
    assert!(error("a,b\n1,2\n3,4,5,6\n5,6\n").contains("line 3"));
}

#[test]
fn a_mask_may_list_its_pairs() {
    let mask = |beside: &Table, text| {
        let table = read(Reader::new(Content::Mask).beside(beside), text)?;
        Ok::<_, String>(rows(table.aligned_with(beside).unwrap().as_ref()))
    };
    let (labelled, plain) = (matrix(LABELLED), matrix("1,0,0\n0,1,0\n0,0,1\n"));
    let expected = Ok("[[0.0, 0.0, 1.0], [0.0, 0.0, 0.0], [1.0, 0.0, 0.0]]".to_owned());
    for text in ["A,C\n", "first;second\nC;A\nA;C\n", "A C\n"] {
        assert_eq!(mask(&labelled, text), expected, "{text}");
    }
    assert_eq!(mask(&plain, "1,3\n"), expected);
    assert!(mask(&labelled, "A,C\nA,Z\n").unwrap_err().contains("line 2: \"Z\" is no label"));
    assert_eq!(mask(&matrix("1,0\n0,1\n"), "1,0\n0,1\n").unwrap(), "[[1.0, 0.0], [0.0, 1.0]]");
    // A list with values may leave variables out.
    let bounds = read(Reader::new(Content::Any).beside(&labelled), "C,A,0.5\nA,C,0.5\n").unwrap();
    assert_eq!(rows(bounds.aligned_with(&labelled).unwrap().subrows(0, 1)), "[[NaN, NaN, 0.5]]");
}

#[test]
fn coordinates_go_to_the_points_that_they_name() {
    let place = |beside: &Table, text| {
        let table = read(Reader::new(Content::Coordinates).beside(beside), text)?;
        table
            .rows_aligned_with(beside)
            .map(|all| rows(all.as_ref()))
            .map_err(|error| error.to_string())
    };
    let (labelled, plain) = (matrix(LABELLED), matrix("1,0,0\n0,1,0\n0,0,1\n"));
    let expected = Ok("[[3.0, 4.0], [NaN, NaN], [1.0, 2.0]]".to_owned());
    assert_eq!(place(&labelled, "name,x,y\nC,1,2\nA,3,4\n"), expected);
    assert_eq!(place(&plain, "3,1,2\n1,3,4\n"), expected);
    assert_eq!(place(&plain, "x,y\n3,4\nNA,NA\n1,2\n"), expected);
    assert!(place(&labelled, "C,1,2\nC,3,4\n").unwrap_err().contains("twice"));
    assert!(place(&plain, "0,1,2\n1,3,4\n").unwrap_err().contains("no number from 1 to 3"));
}

#[test]
fn readings_of_a_distance_are_averaged_but_for_missing_ones() {
    let distances = |text, zero_is_missing| {
        let table =
            read(Reader::new(Content::Distances).zero_is_missing(zero_is_missing), text).unwrap();
        [table.values()[(0, 1)], table.values()[(2, 0)]]
    };
    for text in ["A,B,1\nB,A,2\nA,B,3\nA,C,0\nC,A,8\nB,C,1\n", "0,1,0\n3,0,1\n8,1,0\n"] {
        assert_eq!([distances(text, false), distances(text, true)], [[2.0, 4.0], [2.0, 8.0]]);
    }
}
