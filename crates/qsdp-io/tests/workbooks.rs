//! A sheet means what its cells mean as CSV, and a formula has only the value that was stored.

use proptest::prelude::*;
use proptest::sample::{Index, select};
use proptest::test_runner::RngSeed;
use qsdp_io::table::{Content, Reader};
use rust_xlsxwriter::{Format, Formula, Workbook};
use std::io::{Cursor, Read, Write};

const TABLES: [&str; 8] = [
    ",A,B,C\nA,1,0.5,0.25\nB,0.5,1,0.75\nC,0.25,0.75,1",
    "A,B,C\n1,0.5,\n0.5,1,\n,,",
    "A,B,C,D\n1,0.5,0.5,0.25",
    "1,,\n0.5,1,\n0.25,0.75,1",
    "a,b,r\nA,B,0.5\nA,C,0.25\nB,C,0.75",
    "Title,,\n,,\n,A,B\nA,1,0.5\nB,0.5,1\n# remark,,",
    ",1,\n1,,\n,,",
    "day,A,B\n1,0.5,0.25\n2,0.75,1\n3,0,0.5\n4,1,0",
];

const CELLS: [&str; 9] = ["", "", "", "0", "1", "0.5", "A", "NA", "# note"];

const CONTENTS: [Content; 5] = [
    Content::Correlations,
    Content::Distances,
    Content::Mask,
    Content::MatrixOrVector,
    Content::Observations,
];

fn sheet(grid: &[Vec<&str>]) -> Vec<u8> {
    let (mut workbook, bold) = (Workbook::new(), Format::new().set_bold());
    let sheet = workbook.add_worksheet();
    for (row, i) in grid.iter().zip(0..) {
        for (&text, j) in row.iter().zip(0..) {
            match text.parse::<f64>() {
                Ok(number) => sheet.write(i, j, number),
                Err(_) => sheet.write_with_format(i, j, text, &bold),
            }
            .unwrap();
        }
    }
    workbook.save_to_buffer().unwrap()
}

proptest! {
    #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(1), failure_persistence: None, cases: ProptestConfig::default().cases.max(600), ..Default::default() })]

    #[test]
    fn a_sheet_and_its_cells_as_csv_give_one_result(
        table in select(&TABLES[..]),
        dropped in 0..3_usize,
        edits in prop::collection::vec((any::<Index>(), any::<Index>(), select(&CELLS[..])), 0..4),
    ) {
        let mut grid: Vec<Vec<&str>> = table.lines().map(|line| line.split(',').collect()).collect();
        grid.truncate((grid.len() - dropped).max(1));
        for (row, column, text) in edits {
            *column.get_mut(row.get_mut(&mut grid).as_mut_slice()) = text;
        }
        let (text, sheet) = (grid.iter().map(|row| row.join(",") + "\n").collect::<String>(), sheet(&grid));
        for content in CONTENTS {
            let result = |bytes: &[u8]| {
                let (table, notes) = Reader::new(content).read(bytes).ok()?;
                Some(format!("{:?} {:?} {:?}", table.values(), table.labels(), notes.warnings))
            };
            prop_assert_eq!(result(&sheet), result(text.as_bytes()), "{:?} in\n{}", content, text);
        }
    }
}

/// A matrix whose correlation is a formula with the value 0.5, after a change to the workbook's XML.
fn with_formula(from: &str, to: &str) -> Vec<u8> {
    let mut workbook = Workbook::new();
    let sheet = workbook.add_worksheet().write_row_matrix(0, 0, [[1.0, 0.5], [0.5, 1.0]]).unwrap();
    sheet.write_formula(1, 0, Formula::new("=B1").set_result("0.5")).unwrap();
    let mut archive =
        zip::ZipArchive::new(Cursor::new(workbook.save_to_buffer().unwrap())).unwrap();
    let mut changed = zip::ZipWriter::new(Cursor::new(vec![]));
    for index in 0..archive.len() {
        let (mut part, mut text) = (archive.by_index(index).unwrap(), String::new());
        part.read_to_string(&mut text).unwrap();
        changed.start_file(part.name().unwrap(), zip::write::SimpleFileOptions::default()).unwrap();
        changed.write_all(text.replace(from, to).as_bytes()).unwrap();
    }
    changed.finish().unwrap().into_inner()
}

#[test]
fn a_formula_needs_a_value_that_was_calculated() {
    let read = |from, to| Reader::new(Content::Correlations).read(&with_formula(from, to)[..]);
    let (table, notes) = read("fullCalcOnLoad=\"1\"", "").unwrap();
    assert!(table.values()[(1, 0)] == 0.5 && notes.warnings.is_empty(), "{notes:?}");
    assert!(read("", "").unwrap().1.warnings[0].contains("recalculated"));
    assert!(read("<f>B1</f>", "").unwrap().1.warnings.is_empty());
    for without in ["</f>", "</f><v/>"] {
        let message = read("</f><v>0.5</v>", without).unwrap_err().to_string();
        assert!(message.contains("formula in A2"), "{message}");
    }
}
