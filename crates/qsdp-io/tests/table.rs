//! Matrix files as people save them.

use qsdp_io::table::{Content, Reader, Table, read_symmetric, read_symmetric_or_vector, write};
use qsdp_matrix::Mat;
use qsdp_matrix::dense::to_vec;

const EXPECTED: [f64; 9] = [1.0, 0.5, -0.25, 0.5, 1.0, 0.07, -0.25, 0.07, 1.0];

fn read(text: &str) -> Table {
    read_symmetric(text.as_bytes()).unwrap_or_else(|error| panic!("{error} in {text:?}"))
}

fn written(table: &Table, name: &str) -> Vec<u8> {
    let mut out = vec![];
    write(&mut out, table, name).unwrap();
    out
}

#[test]
fn unlabelled_spellings_give_the_same_matrix() {
    let spellings = [
        "1,0.5,-0.25\n0.5,1,0.07\n-0.25,0.07,1",
        "1, 0.5, -0.25,\r\n\r\n0.5, 1, 0.07,\r\n,,,\r\n-0.25, 0.07, 1,\r\n",
        "1\t.5\t−0.25\n5e-1\t1\t0.07\n(0.25)\t0.07\t1\n",
        "  1   0.5 -0.25\n 0.5  1    0.07\n-0.25 0.07 1\n",
        "sep=;\n1;0,5;-0,25\n0,5;1;0,07\n-0,25;0,07;1\n",
        "1,00 0,50 -0,25\n0,50 1,00 0,07\n-0,25 0,07 1,00\n",
        "1,\"0,5\",\"-0,25\"\n\"0,5\",1,\"0,07\"\n\"-0,25\",\"0,07\",1\n",
        "100%,50%,-25%\n50 %,100%,7%\n-25%,7%,100%\n",
        "Returns, 2024\n\n1,0.5,-0.25\n0.5,1,0.07\n-0.25,0.07,1\nSource: our desk\n",
        "1\n0.5,1\n-0.25,0.07,1\n",
        "1,0.5,-0.25\n,1,0.07\n,,1\n",
        "1 0.5 -0.25\n  1 0.07\n    1\n",
        ",1,0.5,NA\n,,1,0.07\n,-0.25,#N/A,1\n",
        "%%MatrixMarket matrix array real symmetric\n% note\n3 3\n1\n0.5\n-0.25\n1\n0.07\n1\n",
        "%%MatrixMarket matrix coordinate real symmetric\n3 3 6\n1 1 1\n2 2 1\n3 3 1\n2 1 0.5\n3 1 -0.25\n3 2 0.07\n",
    ];
    for text in spellings {
        let table = read(text);
        assert_eq!((to_vec(table.values()), table.labels()), (EXPECTED.to_vec(), None), "{text:?}");
    }
}

#[test]
fn labels_are_found_and_written_back() {
    let kept = [
        ",a,b b,NA\na,1,0.5,-0.25\nb b,0.5,1,0.07\nNA,-0.25,0.07,1\n",
        "name;a;b;c\na;1;0,5;-0,25\nb;0,5;1;0,07\nc;-0,25;0,07;1\n",
        "a b c\na 1 0.5 -0.25\nb 0.5 1 0.07\nc -0.25 0.07 1\n",
        "a\tb\tc\n1\t0.5\t-0.25\n0.5\t1\t0.07\n-0.25\t0.07\t1\n",
        "\"a, inc\",1,0.5,-0.25\n'=b,0.5,1,0.07\nc,-0.25,0.07,1\n",
        ",0,1,2\n0,1,0.5,-0.25\n1,0.5,1,0.07\n2,-0.25,0.07,1\n",
        "0,1,2\n1,0.5,-0.25\n0.5,1,0.07\n-0.25,0.07,1\n",
        ",1y,2,c\n1y,1,0.5,-0.25\n2,0.5,1,0.07\nc,-0.25,0.07,1\n",
    ];
    for text in kept {
        let table = read(text);
        assert_eq!(to_vec(table.values()), EXPECTED, "{text:?}");
        assert_eq!(String::from_utf8(written(&table, "out")).unwrap(), text);
    }
    let formula = read("Title\n,c,=1+1,a\na,-0.25,0.5,1\n=1+1,0.07,1,0.5\nc,1,0.07,-0.25\n");
    assert_eq!(to_vec(formula.values()), EXPECTED);
    assert!(written(&formula, "out.csv").starts_with(b",a,'=1+1,c\n"));
    assert_eq!(
        read_symmetric(&b"caf\xE9,1,0\nth\xE9,0,1"[..]).unwrap().labels().unwrap(),
        ["café", "thé"]
    );
}

#[test]
fn unknown_cells_and_rounding() {
    let table = read(",a,b,c\na\nb,0.12344,\nc,NA,2,\n");
    assert_eq!(to_vec(table.values()).iter().filter(|value| value.is_nan()).count(), 5);
    assert!((read("1,0.1234\n0.1235,1").values()[(0, 1)] - 0.12345).abs() < 1e-15);
}

#[test]
fn every_output_format_reads_back() {
    let table = read("1\n0.5,1\n-0.25,0.07,1\n");
    for name in ["a.csv", "a.tsv", "a.npy", "a.MTX", "a.npy.gz", "a.txt.gz"] {
        assert_eq!(
            to_vec(read_symmetric(&written(&table, name)[..]).unwrap().values()),
            EXPECTED,
            "{name}"
        );
    }
}

#[test]
fn weights_are_aligned_by_label() {
    let matrix = read("a,1,0\nb,0,1\n");
    assert_eq!(
        to_vec(read("b,4,2\na,2,3\n").aligned_with(&matrix).unwrap().as_ref()),
        [3.0, 2.0, 2.0, 4.0]
    );
    for text in ["b,5\na,7\n", "name,weight\nb,5\na,7\n", "b,a\n5,7\n", "7 5", "7\n5\n"] {
        let vector =
            read_symmetric_or_vector(text.as_bytes()).unwrap().aligned_with(&matrix).unwrap();
        assert_eq!(to_vec(vector.as_ref()), [7.0, 5.0], "{text:?}");
    }
    assert!(
        read("b,4,2\nc,2,3\n").aligned_with(&matrix).unwrap_err().to_string().contains("\"a\"")
    );
}

#[test]
fn labels_go_only_with_values_that_fit_them() {
    let table = Table::new(Mat::identity(2, 2)).with_labels(["a", "b"]).unwrap();
    assert_eq!(written(&table, "out.csv"), b",a,b\na,1,0\nb,0,1\n");
    assert!(
        table.with_values(Mat::zeros(3, 2)).is_err()
            && table.with_values(Mat::zeros(2, 3)).is_err()
    );
    assert!(table.with_columns(Mat::zeros(3, 1), |_| "x".into()).is_err());
    assert!(Table::new(Mat::zeros(2, 0)).aligned_with(&table).is_err());
    assert!(table.with_labels(["a"]).is_err());
}

#[test]
fn endless_titles_do_not_exhaust_the_stack() {
    assert!(read_symmetric("a,1\nx,y\n".repeat(100_000).as_bytes()).is_err());
}

#[test]
fn faults_are_placed() {
    let cases = [
        ("1,0.5\n0.6,1", "row 1, column 2 is 0.5, but row 2, column 1 is 0.6"),
        ("1,0,0\n\n0,1,oops\n0,0,1", "line 3: row 2, column 3 is \"oops\""),
        ("1,0,0\n0,1,inf\n0,0,1", "not a finite number"),
        ("1,0,0\n0,1,0", "it has 2 rows, but row 1 has 3 columns"),
        ("1,0,0.1\n0,1,0\n0.1,0", "line 3: the table is not square"),
        ("1;0,5\n0.5;1", "decimal point"),
        ("%%MatrixMarket matrix array real general\n30000 30000\n1\n", "cut off after 1 of"),
        ("just words", "no table of numbers"),
        ("%%MatrixMarket matrix coordinate real general\n999999999 999999999 0\n", "limit"),
    ];
    for (text, cause) in cases {
        let message = read_symmetric(text.as_bytes()).unwrap_err().to_string();
        assert!(message.contains(cause), "{message}");
    }
}

#[test]
fn labels_in_a_code_page_come_back_byte_for_byte() {
    use encoding_rs::{GBK, SHIFT_JIS, WINDOWS_1250, WINDOWS_1251};
    let cases = [
        (GBK, ["股票指数", "政府债券"], true),
        (SHIFT_JIS, ["日本株式あ", "ソフトバンク"], true),
        (WINDOWS_1251, ["Акции", "Облигации"], true),
        (SHIFT_JIS, ["あ", "ポ"], false),
        (GBK, ["金牋", "金"], false),
        (WINDOWS_1250, ["Złoto", "Ropa"], false),
    ];
    for (encoding, [a, b], is_recognizable) in cases {
        let text = format!(",{a},{b}\n{a},1,0.5\n{b},0.5,1\n");
        let bytes = encoding.encode(&text).0;
        let table = read_symmetric(&bytes[..]).unwrap();
        assert_eq!(written(&table, "out.csv"), &bytes[..], "{text}");
        assert!(!is_recognizable || table.labels().unwrap() == [a, b], "{:?}", table.labels());
    }
}

#[test]
fn a_named_encoding_settles_what_the_bytes_leave_open() {
    let text = ",Złoto,Ropa\nZłoto,1,0.5\nRopa,0.5,1\n";
    let unmarked: Vec<u8> = text.encode_utf16().flat_map(u16::to_be_bytes).collect();
    assert!(read_symmetric(&unmarked[..]).unwrap_err().to_string().contains("--encoding"));
    let polish = encoding_rs::WINDOWS_1250.encode(text).0;
    for (bytes, name) in [(&*unmarked, "utf-16be"), (&polish, "cp1250"), (text.as_bytes(), "gbk")] {
        let table = Reader::new(Content::Any).encoding(name).read(bytes).unwrap().0;
        assert_eq!(table.labels().unwrap(), ["Złoto", "Ropa"]);
        assert_eq!(qsdp_io::to_utf8(bytes, name).unwrap()[3..], *text.as_bytes());
    }
    assert!(
        qsdp_io::to_utf8(&polish[..], "utf-8").unwrap_err().to_string().contains("valid UTF-8")
    );
}
