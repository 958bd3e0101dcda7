//! Graph files as people have them.

use qsdp_io::graph::{self, Format};

const PATHS: [&str; 27] = [
    "c a path\np edge 4 2\ne 1 2\ne 3 2\n",
    "p col 4 4\r\ne 1 2\r\ne 2 1\r\ne 2 3 7\r\ne 3 3\r\n",
    "# comment\n0 1 {}\n1 2 {'weight': 1, 'x': 2}\n9\n",
    "source,target\n\"New York\",Oslo\nOslo,Lima\nRome,\n",
    "My graph\nid;Source;Target\n7;a;b\n8;b;c\n9;d;d\n",
    "4 2\n1 2 1\n2 3 -1\n",
    "a\tb\n1.0\t2\n2\t3\n4\t4",
    "p edge 4 2\nx MAXLENGTH 0.5\nd 2 L2\nv 0.1 0.2\nn 1 1\ne 1 2\ne 2 3\n",
    "4\n2\n1 2\n2 3\n",
    "4\n2\n0 1\n1 2\n",
    "4\n1 2\n2 3\n",
    "4 4\n0 1\n1 0\n1 2\n2 1\n",
    ",source,target\n0,a,b\n1,b,c\n2,d,\n",
    ",0,1\n0,5,6\n1,6,7\n2,8,8\n",
    "\"\",\"V1\",\"V2\"\n\"1\",\"a\",\"b\"\n\"2\",\"b\",\"c\"\n\"3\",\"d\",\"d\"\n",
    "\"from\" \"to\"\n\"1\" \"New York\" \"b\"\n\"2\" \"b\" \"c\"\n\"3\" \"d\" \"d\"\n",
    "0,a,b\n1,b,c\n2,d,d\n",
    "\"x\",R&amp;D\nR&amp;D,c\nd,d\n",
    "a -- b\nb -> c\nd\n",
    "0 1 0 0\n1 0 1 0\n0 1 0 0\n0 0 0 0\n",
    "0.0,2.5,0.0,0.0\n2.5,0.0,1.0,0.0\n0.0,1.0,0.0,0.0\n0.0,0.0,0.0,0.0\n",
    ",a,b,c,d\na,,1,,\nb,,,1,\nc,,,,\nd,,,,\n",
    "%%MatrixMarket matrix coordinate pattern symmetric\n4 4 2\n2 1\n3 2\n",
    "Cg\n",
    ">>graph6<<Cg\n",
    "% METIS\n4 2\n2\n1 3\n2\n\n",
    "Creator \"a [tool]\"\ngraph [\nnode [ id 5 label \"x\" ] node [ id 6 ] node [ id 7 graphics [ id 1 ] ] node [ id 8 ]\n\
     edge [ source 5 target 6 ]\nedge [ target 6 source 7 weight 2 ]\n]\n",
];

#[track_caller]
fn assert_is_the_path(bytes: &[u8], format: Format) {
    let read = graph::read_as(bytes, format).map(|(graph, _)| (graph.nodes, graph.edges));
    let expected = Ok((4, vec![(0, 1), (1, 2)]));
    assert_eq!(
        read.map_err(|error| error.to_string()),
        expected,
        "{}",
        String::from_utf8_lossy(bytes)
    );
}

#[test]
fn every_spelling_gives_the_same_path_with_a_lone_node() {
    for text in PATHS {
        let utf16: Vec<u8> =
            format!("\u{FEFF}{text}").encode_utf16().flat_map(u16::to_be_bytes).collect();
        let respaced = if text.contains(['"', '{', '%']) {
            text.into()
        } else {
            text.replace([' ', ','], "\t")
        };
        for variant in [text.into(), text.replace('\n', "\r\n").into(), utf16, Vec::from(respaced)]
        {
            assert_is_the_path(&variant, Format::Auto);
        }
    }
}

#[test]
fn a_format_settles_what_is_ambiguous() {
    for (text, format, cause) in [
        ("4 2\n1 2\n2 3\n", Format::Counted, "header"),
        ("b a c\na\nc\nd\n", Format::AdjacencyList, "adjacency list"),
        ("0: 1\n1: 0 2\n2: 1\n3:\n", Format::AdjacencyList, "adjacency list"),
        ("5\n6\n5 6\n6 7\n8 8\n", Format::Edges, "--format edges"),
    ] {
        let message = graph::read(text.as_bytes()).unwrap_err().to_string();
        assert!(message.contains(cause), "{message}");
        let graph = graph::read_as(text.as_bytes(), format).unwrap().0;
        assert_eq!((graph.nodes, graph.edges.len()), (4, 2), "{text}");
    }
}

#[test]
fn graph6_agrees_with_its_specification() {
    assert_eq!(graph::read(&b"DQc"[..]).unwrap().edges, [(0, 2), (0, 4), (1, 3), (3, 4)]);
    let complete = graph::read(format!("~?@?{}", "~".repeat(336)).as_bytes()).unwrap();
    assert_eq!((complete.nodes, complete.edges.len()), (64, 64 * 63 / 2));
}

#[test]
fn doubtful_readings_are_warned_of() {
    for (text, warning) in [
        ("person,friend\nann,bob\nbob,eve\n", "heading"),
        ("1 2\n2 4\n", "on no line"),
        ("1 2\n2 3\n3 1\nTotal 3\n", "\"Total\""),
        ("0,1,2\n1,2,3\n2,3,1\n3,1,4\n", "index"),
        ("1 2\n2 3\n3", "cut off"),
        ("p edge 3 2\ne 1 2\n", "twice"),
    ] {
        let notes = graph::read_as(text.as_bytes(), Format::Auto).unwrap().1;
        assert!(notes.warnings.iter().any(|said| said.contains(warning)), "{text}: {notes:?}");
    }
}

#[test]
fn mistakes_are_named() {
    for (text, cause) in [
        ("p edge 3 1\ne 1 4\n", "line 2: node 4"),
        ("p edge 3 3\ne 1 2\n", "cut off"),
        ("e 1 2\n", "before"),
        ("p edge 3 1\ne 1\n", "line 2: expected"),
        ("p edge 2 0\nn 1 5\n", "weights"),
        ("# nothing\n", "no nodes"),
        ("0 1 0 0\n1 0 1 0\n0 1 0 0\n", "adjacency matrix"),
        ("5 6\n1 2 1\n2 3 1\n", "declares 6 edges"),
        ("4 6\n1 2 1\n2 3 1\n3 4 1\n4 1 1\n", "declares 6 edges"),
        (",a,b,c\na,0,1,0\nb,1,0,1\nc,0,1,0\nTotal,1,2,1\n", "adjacency matrix"),
        ("5 9\n1 2\n2 3\n", "cut off"),
        ("5\n6\n1 2\n", "cut off"),
        ("3 3\n2 3\n1 3\n1 2\n", "METIS"),
        ("4 6\n2 3 4\n1 3 4\n1 2", "cut off"),
        ("0 1 2\n1 0 2\n2 0 1\n", "adjacency list"),
        ("IheA@GU\n", "cut off"),
        ("Cg\nC~\n", "2 graphs"),
        (":Fa@x^\n", "sparse6"),
        ("graph [ node [ id 1 ] edge [ source 1", "cut off"),
        ("graph G {\na -- b;\n}\n", "DOT"),
        ("<?xml version=\"1.0\"?>\n<graphml>\n", "GraphML"),
        ("(0, 0) (1, 0) {}\n(0, 0) (0, 1) {}\n", "part of a name"),
        ("a,b\n\"b,c\nc,d\n", "line 2: a quotation mark"),
        ("1-2\n2-3\n", "no line has two nodes"),
    ] {
        let message = graph::read(text.as_bytes()).unwrap_err().to_string();
        assert!(message.contains(cause), "{message}");
    }
}

#[test]
fn weights_and_names_are_kept_in_every_format_that_has_them() {
    let files = [
        "3 2\n3 2 7\n1 2 5\n",
        "p edge 3 4\ne 1 2 5\ne 2 1 5\ne 2 3 3\ne 2 3 4\n",
        "source,target,time,Weight\n2,3,9,7\n1,2,9,5\n",
        "from;to;weight\n1;2;5,0\n2;3;7,0\n",
        "1 2 {'weight': 5}\n3 2 {'x': 1, 'weight': np.float64(7.0)}\n",
        "0 5 0\n5 0 7\n0 7 0\n",
        "3 2 1\n2 5\n1 5 3 7\n2 7\n",
        "graph [ node [ id 1 ] node [ id 2 ] node [ id 3 ] edge [ source 1 target 2 weight 5 ] edge [ source 3 target 2 value 7 ] ]",
    ];
    for text in files {
        let graph = graph::read_weighted(text.as_bytes(), Format::Auto).expect(text).0;
        assert_eq!(graph.edges, [(0, 1, 5.0), (1, 2, 7.0)], "{text}");
        assert_eq!(graph.names, ["1", "2", "3"], "{text}");
    }
    let error =
        graph::read_weighted(&b"a b 1\nb c heavy\nc a 2\nc d 2\n"[..], Format::Edges).unwrap_err();
    assert!(error.to_string().contains("line 2") && error.to_string().contains("heavy"), "{error}");
}

#[test]
fn a_weight_with_two_readings_is_refused() {
    for weights in [["2", "1,200"], ["2,5", "1.200"], ["2", "(1)"]] {
        let text = format!("from;to;weight\na;b;{}\nb;c;{}\n", weights[0], weights[1]);
        let error = graph::read_weighted(text.as_bytes(), Format::Auto).unwrap_err().to_string();
        assert!(error.contains("line 3") && error.contains(weights[1]), "{error}");
    }
}

#[test]
fn a_sparse_matrix_stays_sparse() {
    const NODES: usize = 200_000;
    for (symmetry, entries) in [("symmetric", "7 1 4"), ("general", "1 7 4\n7 1 4")] {
        let count = entries.lines().count() + 1;
        let text = format!(
            "%%MatrixMarket matrix coordinate unsigned-integer {symmetry}\n{NODES} {NODES} {count}\n{entries}\n{NODES} 2 9\n"
        );
        let graph = graph::read_weighted(text.as_bytes(), Format::Auto).unwrap().0;
        assert_eq!(
            (graph.names.len(), graph.edges),
            (NODES, vec![(0, 6, 4.0), (1, NODES - 1, 9.0)])
        );
    }
}

const NAMES: [&str; 22] = [
    "A",
    "A'",
    "'A'",
    "#ai",
    "#ml",
    "%x",
    "Unit # 1",
    "Unit # 2",
    "1.1",
    "1.10",
    "1",
    "01",
    "(0, 0)",
    "{}",
    "say \"hi\"",
    "5\" pipe",
    "New York",
    "a;b",
    "a|b",
    "=1+1",
    "-",
    "Zoë",
];

#[test]
fn names_are_text_on_the_way_in_and_out() {
    for (delimiter, stride, has_header) in
        (0..4 * 21 * 2).map(|k| (b",;\t "[k % 4], 1 + k / 4 % 21, k >= 84))
    {
        let ends = |i: usize| (i, (i + stride) % NAMES.len());
        let mut writer = csv::WriterBuilder::new().delimiter(delimiter).from_writer(vec![]);
        if has_header {
            writer.write_record(["source", "target", "weight"]).unwrap();
        }
        for (i, j) in (stride..stride + NAMES.len()).map(|i| ends(i % NAMES.len())) {
            writer.write_record([NAMES[i], NAMES[j], &((i + 1) * (j + 1)).to_string()]).unwrap();
        }
        let text = String::from_utf8(writer.into_inner().unwrap()).unwrap();
        let graph = graph::read_weighted(text.as_bytes(), Format::Auto).expect(&text).0;
        let number = |node: usize| {
            1 + NAMES.iter().position(|name| *name == graph.names[node]).expect(&text)
        };
        assert_eq!(
            (graph.names.len(), graph.edges.len()),
            (22, if stride == 11 { 11 } else { 22 }),
            "{text}"
        );
        assert!(
            graph.edges.iter().all(|&(i, j, weight)| (number(i) * number(j)) as f64 == weight),
            "{text}"
        );

        let mut sides = vec![];
        graph.write_sides(&mut sides, &[true; NAMES.len()]).unwrap();
        for (record, name) in csv::Reader::from_reader(&sides[..]).records().zip(&graph.names) {
            let guard = if name.starts_with(['=', '-']) { "'" } else { "" };
            assert_eq!(record.unwrap(), vec![&*format!("{guard}{name}"), "1"]);
        }
    }
}

#[test]
fn comments_and_totals_are_told_from_nodes() {
    for (text, names, warning) in [
        ("# a, b\n#1 3\n1 2 # first\n2 3\n% end\n", &["1", "2", "3"][..], ""),
        ("# my tags\n#ai #ml\n#ml x\n#lone\n", &["#ai", "#ml", "x", "#lone"], "a node"),
        ("#ai,x\ny,x\n", &["#ai", "x", "y"], "a node"),
        ("from,to\n# 1,x\ny,x\n", &["y", "x"], "a comment"),
        ("from,to\n\"# 1\",x\n\"y\", \"x\"\n", &["# 1", "x", "y"], ""),
        ("from,to,weight\na,b,1\nb,c,2\nTotal,,3\n", &["a", "b", "c"], "totals"),
        ("from;to;weight\na;b;1\nb;c;2,5\nSumme;;3,5\n", &["a", "b", "c"], "totals"),
        ("from,to\nShell,BP\nTotal,BP\n", &["Shell", "BP", "Total"], ""),
        ("from,to\n007,010\n010,002\n", &["002", "007", "010"], ""),
        ("1.0,2\n2.0,3\n", &["1", "2", "3"], ""),
    ] {
        let (graph, notes) = graph::read_weighted(text.as_bytes(), Format::Auto).expect(text);
        assert_eq!(graph.names, names, "{text}");
        let said = notes.warnings.concat();
        assert!(said.contains(warning) && said.is_empty() == warning.is_empty(), "{text}: {said}");
    }
}

#[test]
fn names_in_a_code_page_come_back_byte_for_byte() {
    let graph = graph::read_weighted(&b"caf\xE9,th\xE9\n"[..], Format::Edges).unwrap().0;
    let mut sides = vec![];
    graph.write_sides(&mut sides, &[false, true]).unwrap();
    assert_eq!(sides, b"node,side\ncaf\xE9,0\nth\xE9,1\n");
}

#[test]
fn names_that_differ_in_their_spaces_alone_get_a_warning() {
    let text = "New York,Boston\nBoston,New\u{A0}York\n";
    let (graph, notes) = graph::read_as(text.as_bytes(), Format::Auto).unwrap();
    assert_eq!(graph.nodes, 3);
    assert!(notes.warnings.iter().any(|warning| warning.contains("spaces differ")), "{notes:?}");
}
