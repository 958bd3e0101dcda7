//! What the SDPA and CSDP readers accept and refuse.

use qsdp_io::{OutputFile, csdp, sdpa};
use qsdp_model::BlockKind;
use std::io::Write;

const PLAIN: &str = "2\n2\n2 -2\n1 -0.5\n0 1 1 2 1.5\n1 1 1 1 1\n1 2 2 2 -3\n2 1 1 2 0.001\n";

fn normalized(bytes: &[u8]) -> String {
    let mut out = vec![];
    sdpa::write(&mut out, &sdpa::read(bytes).unwrap()).unwrap();
    String::from_utf8(out).unwrap()
}

#[test]
fn every_spelling_gives_the_same_problem() {
    let decorated = "\"a title\n* a note\n2 = mDIM\n\n 2=nBLOCK\n(2, -2) = bLOCKsTRUCT\n{+1.0,\n -5.0D-01}\n\
        0\t1\t2\t1\t+1.5\n0 1 1 2 1.5\n* between\n{2,1,1,2,1d-3}\n1 2 2 2 -3 * why\n1 1 1 1 1.0";
    let utf16 = |unit: fn(u16) -> [u8; 2], mark: &str| {
        format!("{mark}{PLAIN}").encode_utf16().flat_map(unit).collect()
    };
    let mut gzip = flate2::write::GzEncoder::new(vec![], Default::default());
    gzip.write_all(PLAIN.as_bytes()).unwrap();
    let dense = "2\n2\n{2, -2}\n{1, -0.5}\n{ { {0, 1.5}, {1.5, 0} } {0, 0} }\n\
        { { {1, 0},\n{0, 0} }\n{0, -3} }\n0 0.001 0.001 0 0 0\n";
    let variants: [Vec<u8>; 14] = [
        dense.into(),
        PLAIN.replacen("2\n2\n", "* integer\n2 (2 constraints)\n2; blocks\n", 1).into(),
        format!("{PLAIN}* integer coefficients end here\nEnd\n* that was all\n").into(),
        format!("2\n2\n2 -2\n1 -0.5\n1 1 1 1 0\n{}1 1 1 1 0\n0 1 2 1 0\n", &PLAIN[16..]).into(),
        PLAIN.replace(' ', ";").into(),
        decorated.into(),
        PLAIN.replace('\n', "\r\n").into(),
        PLAIN.replace('\n', "\r").into(),
        format!("\u{FEFF}{PLAIN}").into(),
        [b"* caf\xE9\n", PLAIN.as_bytes()].concat(),
        utf16(u16::to_le_bytes, "\u{FEFF}"),
        utf16(u16::to_be_bytes, "\u{FEFF}"),
        qsdp_io::to_utf8(&utf16(u16::to_le_bytes, "")[..], "utf-16le").unwrap(),
        gzip.finish().unwrap(),
    ];
    for variant in variants {
        assert_eq!(normalized(&variant), PLAIN);
    }
}

#[test]
fn constraints_may_be_absent_or_empty() {
    for text in ["0\n1\n2\n\n0 1 1 1 -1\n", "2\n1\n2\n1 0\n1 1 1 1 1\n"] {
        assert_eq!(normalized(text.as_bytes()), text);
    }
}

#[test]
fn refusals_name_the_line_and_the_cause() {
    let appended = [
        ("1 1 1 1 1", "repeats line 6"),
        ("0 1 2 1 2.5", "mirror image on line 5"),
        ("3 1 1 1 1", "matrix number 3 is out of range"),
        ("1 3 1 1 1", "block number 3 is out of range"),
        ("1 1 0 1 1", "row index 0 is out of range"),
        ("1 1 1 3 1", "column index 3 is out of range"),
        ("1 2 1 2 1", "diagonal block"),
        ("2 1 1 1 NaN", "not a finite number"),
        ("2 1 1 1 1e999", "not a finite number"),
        ("2 1 1 1 one", "should be a number"),
        ("2 1 1.5 1 1", "whole number"),
        ("2 1 1", "cut off"),
        ("2 1 1 1 1,5", "follows them"),
        ("*INTEGER\n*1", "integrality"),
        ("*INTEGERS*", "integrality"),
        ("* These variables are binary:\n* 1 2", "integrality"),
        ("\"Integer variables: 1, 2", "integrality"),
        ("INT", "integrality"),
        ("*Rank-1", "rank-one"),
    ];
    for (line, cause) in appended {
        let message = sdpa::read(format!("{PLAIN}{line}\n").as_bytes()).unwrap_err().to_string();
        assert!(message.starts_with("line 9: ") && message.contains(cause), "{message}");
    }
    let whole = [
        ("", "ends before the number of constraints"),
        ("2\n1\n0\n", "line 3: a block size is 0"),
        ("3\n1\n2\n1 2\n0 1 1 1 1\n", "line 5: the c vector, from line 4 on"),
        ("1\n1\n2\n1 2\n", "line 4: the c vector should have 1"),
        ("*INTEGER\n*1\n1\n1\n1\n1\n", "integrality"),
        ("1 (2)\n1\n1\n1\n", "line 1: the number of constraints should have 1"),
        ("1\n1\n1\n1\nEND\n1 1 1 1 1\n", "line 6: the file goes on"),
        ("0\n1\n2\n{{1, 2},\n{3, 1}}\n", "line 5: entry (2, 1) of matrix 0"),
        ("\x1F", "whole number"),
    ];
    for (text, cause) in whole {
        let message = sdpa::read(text.as_bytes()).unwrap_err().to_string();
        assert!(message.contains(cause), "{message}");
    }
}

#[test]
fn problems_and_solutions_read_back_exactly() {
    for seed in 0..20 {
        let blocks = [(BlockKind::Nonnegative, 3), (BlockKind::Semidefinite, 5)];
        let planted = qsdp_testgen::planted::linear(&blocks, 6, 0.4, seed);
        let (mut problem, mut solution) = (vec![], vec![]);
        sdpa::write(&mut problem, &planted.problem).unwrap();
        csdp::write(&mut solution, &planted.problem, &planted.solution).unwrap();
        let read = sdpa::read(&problem[..]).unwrap();
        assert_eq!(
            (read.constraints(), read.rhs()),
            (planted.problem.constraints(), planted.problem.rhs())
        );
        let x = &planted.solution.x;
        assert_eq!(read.linear_objective(x), -planted.problem.linear_objective(x));
        assert_eq!(csdp::read(&solution[..], &read).unwrap(), planted.solution);
    }
}

#[test]
fn a_failed_write_leaves_the_old_file_and_no_draft() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("out");
    std::fs::write(&path, "old").unwrap();
    let output = OutputFile::new(&path).unwrap();
    let failure = output
        .write(|out| out.write_all(&[0; 1 << 17]).and(Err(std::io::ErrorKind::StorageFull.into())));
    assert!(failure.is_err());
    assert_eq!(std::fs::read_to_string(&path).unwrap(), "old");
    assert_eq!(std::fs::read_dir(folder.path()).unwrap().count(), 1);
    output.write(|out| out.write_all(b"new")).unwrap();
    assert_eq!(std::fs::read_to_string(&path).unwrap(), "new");
}

#[test]
fn complex_values_make_their_block_hermitian() {
    let read = |lines: &str| {
        qsdp_io::sdpa::read(format!("1\n2\n2 2\n1\n1 2 1 2 1+0j\n{lines}").as_bytes())
    };
    let problem = read("0 1 1 2 0.3-4e-1j").unwrap();
    assert_eq!(
        problem.layout().to_string(),
        "1 semidefinite block of order 2, 1 Hermitian block of order 2"
    );
    for same in ["0 1 2 1 3e-1+0.4i", "0 1 1 2 (0.3-0.4j)\n0 1 2 1 0.3+0.4j\n0 1 1 1 1e-17j"] {
        assert_eq!(read(same).unwrap().cost(), problem.cost());
    }
    let (mut point, mut written) = (qsdp_model::Point::zeros(&problem), vec![]);
    point.x[..4].copy_from_slice(&[1.0, 2.0, -4.0, 8.0]);
    qsdp_io::csdp::write(&mut written, &problem, &point).unwrap();
    assert_eq!(qsdp_io::csdp::read(&written[..], &problem).unwrap(), point);
    for (lines, cause) in [
        ("0 1 1 1 1+2j", "must be real"),
        ("0 1 1 2 1+2j\n0 1 2 1 1+2j", "Hermitian"),
        ("0 1 1 2 1+j", "finite number"),
        ("0 1 1 2 1+infj", "finite number"),
    ] {
        assert!(read(lines).unwrap_err().to_string().contains(cause), "{lines}");
    }
}
