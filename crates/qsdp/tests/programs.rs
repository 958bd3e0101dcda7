//! CBF, MPS and SeDuMi files with known solutions, and their conversions.

use qsdp::io::program::{self, Answer, Contents, Conversion, Format};
use qsdp::{Settings, Silent, Status};
use qsdp_testgen::samples;

const CBF: &str = samples::MIXED_CBF;
const MPS: &str = samples::RANGES_QPS;
const SEDUMI: [&[u8]; 2] = [samples::CONES_MAT, samples::COMPRESSED_MAT];

fn read(bytes: impl AsRef<[u8]>) -> Contents {
    program::read(bytes.as_ref(), Format::Auto, "").unwrap().0
}

fn settings() -> Settings {
    Settings::default().tolerance(1e-9)
}

fn answer(bytes: impl AsRef<[u8]>) -> Answer {
    let Contents::Program(program) = read(bytes) else { panic!("the file was read as SDPA") };
    qsdp::solve_program(&program, &settings(), &mut Silent).unwrap()
}

fn optimum(bytes: &[u8]) -> f64 {
    match read(bytes) {
        Contents::Sdpa(problem) => qsdp::solve(&problem, &settings()).unwrap().objective(),
        Contents::Program(_) => answer(bytes).summary.accuracy.primal_objective,
    }
}

#[track_caller]
fn assert_near(found: &[f64], expected: &[f64]) {
    let is_near = found.len() == expected.len()
        && found.iter().zip(expected).all(|(a, b)| (a - b).abs() < 1e-3);
    assert!(is_near, "{found:?} is not {expected:?}");
}

#[test]
fn a_cbf_file_has_its_known_solution() {
    let answer = answer(CBF);
    assert_near(
        &[answer.summary.accuracy.primal_objective, answer.summary.accuracy.dual_objective],
        &[5.0; 2],
    );
    assert_near(&answer.x, &[1.0, 2.0, 2.0, -1.0, 4.0, 6.0, 1.0, 2.0, 2.0, 4.0]);
    assert_near(&answer.y, &[2.0, 0.5, 1.0, 0.5, -1.0, 1.0, -1.0, 0.0, -1.0, 2.0, 2.0, -4.0]);
    assert_near(&answer.z, &[-1.0, -0.5, 1.0, 0.0, 0.0, 0.0, -2.0, 1.0, 1.0, -0.5]);
}

#[test]
fn exponential_and_power_cones_keep_the_order_of_cbf() {
    let (standard, e) = (samples::POWERS_CBF, std::f64::consts::E);
    // A constant in the objective calls for the inequality form.
    for text in [standard.to_owned(), format!("{standard}OBJBCOORD\n1\n")] {
        let mut written = vec![];
        Conversion::new(read(&text), Format::Cbf, "").unwrap().write(&mut written).unwrap();
        for answer in [answer(&text), answer(written)] {
            assert_near(&answer.x, &[e, 1.0, 1.0, e, -2.0, -1.0, 16.0, 1.0, -2.0, 4.0, 0.75, -2.0]);
            assert_near(&answer.z[..3], &[1.0, 0.0, -e]);
        }
    }
    let refusal = Conversion::new(read(standard), Format::Sdpa, "").unwrap_err();
    assert!(refusal.to_string().contains("exponential"));
}

#[test]
fn an_mps_file_has_its_known_solution() {
    let linear = answer(MPS);
    assert_near(&[linear.summary.accuracy.primal_objective], &[-5.0]);
    assert_near(&linear.x, &[1.0, 3.0, -3.0, 2.0, -2.0, -3.0, 1.0]);
    assert_near(&linear.y, &[1.0, -1.0, 1.0, 1.0, 0.0]);
    assert_near(&linear.z, &[0.0, 0.0, 0.0, -1.0, 1.0, 0.0, -1.0]);
    // With c² + cd + d² the gradient vanishes at c = -1, d = 1.
    for section in ["QUADOBJ\n c c 2 d 1\n d d 2\n", "QMATRIX\n c c 2\n c d 1\n d c 1\n d d 2\n"] {
        let quadratic = answer(MPS.replace("ENDATA", &format!("{section}ENDATA")));
        assert_near(&[quadratic.summary.accuracy.primal_objective], &[-1.0]);
        assert_near(&quadratic.x[2..4], &[-1.0, 1.0]);
    }
}

#[test]
fn a_sedumi_file_has_its_known_solution() {
    for bytes in SEDUMI {
        let answer = answer(bytes);
        assert_near(&answer.x, &[-1.0, 2.0, 5.0, 3.0, 4.0, 2.0, 1.0, 2.0, 1.0, 1.0, 1.0, 1.0]);
        assert_near(&answer.y, &[1.0, 1.0, 0.6, 0.8, -2.0, 2.0, 2.0]);
        assert_near(&answer.z, &[0.0, 0.0, 1.0, -0.6, -0.8, 1.0, 2.0, -2.0, 1.0, -1.0, -1.0, 1.0]);
    }
}

#[test]
fn crossed_bounds_have_a_certificate() {
    let answer = answer("ROWS\n N o\n G r\nCOLUMNS\n x r 2\nRHS\n r 4\nBOUNDS\n UP x 1\nENDATA");
    assert_eq!(answer.summary.status, Status::PrimalInfeasible);
    assert!(answer.y[0] > 0.0);
    assert_near(&[answer.z[0] / answer.y[0]], &[-2.0]);
}

#[test]
fn conversions_keep_the_optimum_or_warn_of_its_sign() {
    let sdpa = "2\n2\n2 -1\n1 4\n0 1 1 2 1\n1 1 1 1 1\n2 1 2 2 1\n2 2 1 1 1\n";
    let maximum = MPS
        .replace("ROWS", "OBJSENSE\n MAX\nROWS")
        .replace("MI bounds    d", "LO bounds d -1")
        .replace("1e30", "3");
    for (bytes, expected) in [
        (CBF.as_bytes(), 5.0),
        (MPS.as_bytes(), -5.0),
        (maximum.as_bytes(), 13.0),
        (SEDUMI[0], 10.0),
        (samples::COMPLEX_MAT, 10.0),
        (sdpa.as_bytes(), 4.0),
        (b"1\n1\n2\n1\n0 1 1 2 3+4j\n1 1 1 1 1\n1 1 2 2 1\n", 5.0),
    ] {
        for name in ["a.dat-s", "a.cbf", "a.CBF.gz"] {
            let (conversion, mut written) =
                (Conversion::new(read(bytes), Format::Auto, name).unwrap(), vec![]);
            conversion.write(&mut written).unwrap();
            let is_negated =
                conversion.notes().warnings.iter().any(|warning| warning.contains("opposite sign"));
            assert_near(&[optimum(&written)], &[if is_negated { -expected } else { expected }]);
        }
    }
}

fn precise_answer(bytes: impl AsRef<[u8]>) -> Answer {
    let Contents::Program(program) = read(bytes) else { panic!("the file was read as SDPA") };
    qsdp::solve_program(&program, &Settings::default().tolerance(1e-30), &mut Silent).unwrap()
}

#[test]
fn extended_precision_gives_the_same_answers_with_more_digits() {
    let qps = MPS.replace("ENDATA", "QUADOBJ\n c c 2 d 1\n d d 2\nENDATA");
    let texts =
        [(CBF, 5.0), (MPS, -5.0), (&qps, -1.0)].map(|(text, optimum)| (text.as_bytes(), optimum));
    for (bytes, optimum) in texts.into_iter().chain([(SEDUMI[0], 10.0)]) {
        let (plain, precise) = (answer(bytes), precise_answer(bytes));
        assert_eq!(precise.summary.status, Status::Optimal);
        for (found, expected) in
            [(&precise.x, plain.x), (&precise.y, plain.y), (&precise.z, plain.z)]
        {
            assert_near(found, &expected);
        }
        for objective in &precise.digits().unwrap().objectives {
            assert!((objective - &optimum.into()).to_f64().abs() < 1e-28);
        }
    }
}

#[test]
fn every_decimal_of_a_file_is_a_datum() {
    // 0.7 ≤ 0.1 x ≤ 0.7 + 0.2 by a range, y ≤ 0.3, and a constant of 0.1.
    let mps = "OBJSENSE\n MAX\nROWS\n N o\n G r\nCOLUMNS\n x o 1.1 r 0.1\n y o 1.0000000000000000000001\n\
               RHS\n r 0.7 o -0.1\nRANGES\n r -0.2\nBOUNDS\n UP y 0.3\nENDATA";
    // min 0.1 u + 0.3 with 2 u v ≥ w², v = 0.1 and w = 0.3. Without the constant it is a standard form.
    let cbf = "VER\n3\nOBJSENSE\nMIN\nVAR\n3 1\nQR 3\nCON\n2 1\nL= 2\nOBJACOORD\n1\n0 0.1\n\
               ACOORD\n2\n0 1 1\n1 2 0.1\nBCOORD\n2\n0 -0.1\n1 -0.03\n";
    let shifted = format!("{cbf}OBJBCOORD\n0.3\n");
    // 0.3 x² + 0.1 x y + 0.1 y² − 0.07 x with y ≥ 0.1, as a minimum and as the maximum of its negative.
    let bounded = "BOUNDS\n LO y 0.1\nENDATA";
    let convex = format!(
        "ROWS\n N o\nCOLUMNS\n x o -0.07\n y o 0\nQUADOBJ\n x x 0.6 y 0.1\n y y 0.2\n{bounded}"
    );
    let concave = format!(
        "OBJSENSE\n MAX\nROWS\n N o\nCOLUMNS\n x o 0.07\n y o 0\nQMATRIX\n x x -0.6 y -0.1\n y x -0.1 y -0.2\n{bounded}"
    );
    for (text, optimum, first) in [
        (&convex[..], "-0.002", "0.1"),
        (&concave, "0.002", "0.1"),
        (mps, "10.30000000000000000000003", "9"),
        (cbf, "0.045", "0.45"),
        (&shifted, "0.345", "0.45"),
    ] {
        let answer = precise_answer(text);
        let digits = answer.digits().unwrap();
        for (found, expected) in [(&digits.objectives[0], optimum), (&digits.x[0], first)] {
            assert!((found - &expected.parse().unwrap()).to_f64().abs() < 1e-27, "{found}");
        }
    }
}

/// `min t` with `(t, X, Y)` in this cone of QICS, for constant entries.
fn constant_entropy(name: &str, entries: &[f64], is_variable: bool) -> String {
    let n = entries.len();
    let offsets: String = entries
        .iter()
        .zip(usize::from(!is_variable)..)
        .map(|(own, row)| format!("{row} {}\n", if is_variable { *own } else { -own }))
        .collect();
    let body = match is_variable {
        true => {
            let units: String = (0..n).map(|row| format!("{row} {} 1\n", row + 1)).collect();
            format!("VAR\n{0} 1\n{name} {0}\nCON\n{n} 1\nL= {n}\nACOORD\n{n}\n{units}", n + 1)
        }
        false => format!("VAR\n1 1\nF 1\nCON\n{0} 1\n{name} {0}\nACOORD\n1\n0 0 1\n", n + 1),
    };
    format!("VER\n4\nOBJSENSE\nMIN\n{body}OBJACOORD\n1\n0 1\nBCOORD\n{n}\n{offsets}")
}

#[test]
fn the_cones_of_qics_have_its_order_and_its_sign() {
    assert_near(&[optimum(samples::ENTROPY_CBF.as_bytes())], &[(27_f64 / 16.0).ln()]);
    // X has the eigenvalues 3 and 1 on its first two rows, then 2, and Y is diagonal.
    let (root, log) = (std::f64::consts::SQRT_2, f64::ln);
    let entropy = 3.0 * log(3.0) + 2.0 * log(2.0);
    let real = [2.0, root, 2.0, 0.0, 0.0, 2.0, 1.0, 0.0, 1.0, 0.0, 0.0, 5.0];
    let complex = [
        2.0,
        0.6 * root,
        0.8 * root,
        2.0,
        0.0,
        0.0,
        0.0,
        0.0,
        2.0,
        1.0,
        0.0,
        0.0,
        1.0,
        0.0,
        0.0,
        0.0,
        0.0,
        5.0,
    ];
    for (name, entries, expected) in [
        ("SVECQRE", real.to_vec(), entropy - 2.0 * log(5.0)),
        ("HVECQRE", complex.to_vec(), entropy - 2.0 * log(5.0)),
        ("SVECQE", [&[1.0], &real[..6]].concat(), entropy),
        ("HVECQE", [&[1.0], &complex[..9]].concat(), entropy),
        ("CRE", vec![3.0, 2.0, 1.0, 5.0], entropy - 2.0 * log(5.0)),
        ("CE", vec![1.0, 3.0, 2.0], entropy),
    ] {
        for text in [false, true].map(|is_variable| constant_entropy(name, &entries, is_variable)) {
            let mut written = vec![];
            Conversion::new(read(&text), Format::Cbf, "").unwrap().write(&mut written).unwrap();
            assert_near(&[optimum(text.as_bytes()), optimum(&written)], &[expected; 2]);
        }
        assert_near(&answer(constant_entropy(name, &entries, true)).x[1..], &entries);
    }
}

#[test]
fn a_packed_matrix_keeps_its_place_among_the_variables() {
    // min X₀₀ + X₁₁ + X₂₂ + t with X₁₀ = 1, X₂₂ = 3, and t ≥ 0 by an entropy.
    let text = "VER\n4\nOBJSENSE\nMIN\nVAR\n9 2\nSVECPSD 6\nCE 3\nCON\n4 1\nL= 4\nOBJACOORD\n4\n0 1\n2 1\n5 1\n6 1\n\
                ACOORD\n4\n0 1 1\n1 5 1\n2 7 1\n3 8 1\nBCOORD\n4\n0 1.4142135623731\n1 3\n2 1\n3 1\n";
    let root = std::f64::consts::SQRT_2;
    for text in [text.to_owned(), format!("{text}OBJBCOORD\n1\n")] {
        let answer = answer(text);
        assert_near(&[answer.x[0], answer.x[1], answer.x[2], answer.x[5]], &[1.0, root, 1.0, 3.0]);
        assert_near(&answer.z[..6], &[1.0, -root, 1.0, 0.0, 0.0, 0.0]);
    }
    let refusal =
        |text: String| program::read(text.as_bytes(), Format::Auto, "").unwrap_err().to_string();
    assert!(refusal(text.replace("CE 3", "Q 3")).contains("PSDVAR"));
    assert!(refusal(text.replace("SVECPSD 6", "SVECQRE 6")).contains("1 + 2 × n(n + 1)/2"));
}

#[test]
fn a_power_cone_may_have_any_number_of_entries() {
    // max z₀ with (1, 16, 6.25, z₀, 3) in the cone, whose mean is 5; and the same in its dual.
    for (name, x) in [("POW", [1.0, 16.0, 6.25]), ("POW*", [0.25, 4.0, 3.125])] {
        let text = format!(
            "VER\n3\n{name}CONES\n1 3\n3\n1\n1\n2\nOBJSENSE\nMAX\nVAR\n1 1\nF 1\nCON\n5 1\n@0:{name} 5\nOBJACOORD\n1\n0 1\n\
             ACOORD\n1\n3 0 1\nBCOORD\n4\n0 {}\n1 {}\n2 {}\n4 3\n",
            x[0], x[1], x[2]
        );
        let mut written = vec![];
        Conversion::new(read(&text), Format::Cbf, "").unwrap().write(&mut written).unwrap();
        assert_near(&[optimum(text.as_bytes()), optimum(&written)], &[4.0; 2]);
    }
}

/// The least `⟨C, X⟩` over the Hermitian `X` with trace one and `X₁₀ = 0.3i` is a problem in `X₀₀` alone.
#[test]
fn arrays_in_memory_give_complex_answers() {
    use qsdp::{c64, io::program::Sedumi};
    let (one, i) = (c64::ONE, c64::I);
    let column = |name, values: &[c64]| {
        (name, (values.len(), 1), Vec::from_iter((0..).zip(values).map(|(k, &own)| (k, 0, own))))
    };
    let c = [one, 2.0 * i, -2.0 * i, 2.0 * one];
    let arrays = [
        ("A", (2, 4), vec![(0, 0, one), (0, 3, one), (1, 1, one)]),
        column("b", &[one, 0.3 * i]),
        column("c", &c),
        column("K.s", &[2.0 * one]),
        column("K.ycomplex", &[2.0 * one]),
    ];
    let (sedumi, _) = Sedumi::new(arrays).unwrap();
    let answer = qsdp::solve_program(sedumi.program(), &Default::default(), &mut qsdp::Silent);
    let [x, y, z] = sedumi.point(&answer.unwrap());
    let slack = [c[0] - y[0], c[1] - 0.5 * y[1], c[2] - 0.5 * y[1].conj(), c[3] - y[0]];
    let known = [0.9 * one, 0.3 * i, -0.3 * i, 0.1 * one].into_iter().chain(slack);
    assert!(x.iter().chain(&z).zip(known).all(|(own, known)| (own - known).norm() < 1e-5));
    assert!((y[0].re + 0.3 * y[1].im - 2.3).abs() < 1e-5);
    assert!(Sedumi::new([("A", (1, 1), vec![(0, 1, one)])]).is_err());
}
