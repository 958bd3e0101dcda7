//! The control stays in one place: only the ledger builds a status, and only the recovery table tries again.

use quote::ToTokens;
use std::path::{Path, PathBuf};
use syn::visit::{self, Visit};
use syn::{BinOp, Block, Expr, ItemMod, Stmt};

/// The functions that begin a solve, an attempt or a run of a driver. So does any `run` that takes a ledger.
const STARTS: [&str; 9] = [
    "cross_over",
    "follow_path",
    "follow_plan",
    "nearest",
    "run_plan",
    "solve_centrally",
    "solve_form",
    "solve_observed",
    "supervise",
];

fn text(tokens: impl ToTokens) -> String {
    tokens.to_token_stream().to_string().replace(' ', "")
}

fn root() -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("..")
}

fn add_sources(folder: &Path, found: &mut Vec<(PathBuf, String)>) {
    for path in folder.read_dir().unwrap().map(|entry| entry.unwrap().path()) {
        match path.is_dir() {
            true => add_sources(&path, found),
            false => found.push((path.clone(), std::fs::read_to_string(path).unwrap())),
        }
    }
}

/// What `find` finds in the files of all crates, but for the `exempt` ones.
fn everywhere(find: fn(&str) -> Vec<String>, exempt: &[&str]) -> Vec<String> {
    let mut sources = vec![];
    for folder in root().join("crates").read_dir().unwrap() {
        add_sources(&folder.unwrap().path().join("src"), &mut sources);
    }
    sources.retain(|(path, _)| !exempt.iter().any(|end| path.ends_with(end)));
    let located = |(path, source): &(PathBuf, String)| {
        find(source)
            .into_iter()
            .map(|what| format!("{}: {what}", path.display()))
            .collect::<Vec<_>>()
    };
    sources.iter().flat_map(located).collect()
}

/// Collects the expressions that `matches`. A comparison or a pattern builds nothing, and nor does a test.
struct Builders(fn(&Expr) -> bool, Vec<String>);

impl Visit<'_> for Builders {
    fn visit_expr(&mut self, expression: &Expr) {
        match expression {
            Expr::Binary(both) if matches!(both.op, BinOp::Eq(_) | BinOp::Ne(_)) => {}
            _ if self.0(expression) => self.1.push(text(expression)),
            _ => visit::visit_expr(self, expression),
        }
    }

    fn visit_pat(&mut self, _: &syn::Pat) {}

    fn visit_item_mod(&mut self, _: &ItemMod) {}
}

fn builders(source: &str, matches: fn(&Expr) -> bool) -> Vec<String> {
    let mut found = Builders(matches, vec![]);
    found.visit_file(&syn::parse_file(source).unwrap());
    found.1
}

fn statuses(source: &str) -> Vec<String> {
    builders(source, |expression| match expression {
        Expr::Path(path) => text(path).contains("Status::") || text(path).ends_with("Summary::new"),
        Expr::MethodCall(call) => call.method == "judged",
        Expr::Assign(assignment) => text(&assignment.left).ends_with(".status"),
        _ => false,
    })
}

fn remedies(source: &str) -> Vec<String> {
    builders(
        source,
        |expression| matches!(expression, Expr::Path(path) if text(path).contains("Remedy::")),
    )
}

/// Follows each function, and collects the starts that can come after another.
#[derive(Default)]
struct Retries {
    has_started: bool,
    found: Vec<String>,
}

impl Retries {
    /// For a closure that is an attempt, or is kept for one: it runs when the queue says so.
    fn apart(&mut self, visit: impl FnOnce(&mut Self)) {
        let before = std::mem::take(&mut self.has_started);
        visit(self);
        self.has_started = before;
    }

    /// A start counts afterwards only if its branch does not return.
    fn branch(&mut self, before: bool, body: &Expr) -> bool {
        self.has_started = before;
        self.visit_expr(body);
        let last = match body {
            Expr::Block(body) => body.block.stmts.last().cloned(),
            other => Some(Stmt::Expr(other.clone(), None)),
        };
        self.has_started && !matches!(last, Some(Stmt::Expr(Expr::Return(_), _)))
    }
}

fn as_expression(block: &Block) -> Expr {
    syn::parse_quote!(#block)
}

impl Visit<'_> for Retries {
    fn visit_signature(&mut self, _: &syn::Signature) {
        self.has_started = false;
    }

    fn visit_local_init(&mut self, value: &syn::LocalInit) {
        match *value.expr {
            Expr::Closure(_) => self.apart(|own| own.visit_expr(&value.expr)),
            _ => visit::visit_local_init(self, value),
        }
    }

    fn visit_expr(&mut self, expression: &Expr) {
        let (name, arguments) = match expression {
            Expr::If(choice) => {
                self.visit_expr(&choice.cond);
                let before = self.has_started;
                let first = self.branch(before, &as_expression(&choice.then_branch));
                let other = choice.else_branch.as_ref();
                self.has_started =
                    other.map_or(before, |(_, body)| self.branch(before, body)) || first;
                return;
            }
            Expr::Match(choice) => {
                self.visit_expr(&choice.expr);
                let before = self.has_started;
                let arms: Vec<bool> =
                    choice.arms.iter().map(|arm| self.branch(before, &arm.body)).collect();
                self.has_started = arms.contains(&true);
                return;
            }
            Expr::Loop(_) | Expr::While(_) | Expr::ForLoop(_) => {
                return (0..2).for_each(|_| visit::visit_expr(self, expression));
            }
            Expr::Call(call) if text(&call.func) == "attempt" => {
                return self.apart(|own| visit::visit_expr(own, expression));
            }
            Expr::Call(call) => (text(&call.func), text(&call.args)),
            Expr::MethodCall(call) => (call.method.to_string(), text(&call.args)),
            _ => return visit::visit_expr(self, expression),
        };
        visit::visit_expr(self, expression);
        let name = name.rsplit("::").next().unwrap();
        let is_start = STARTS.contains(&name)
            || (name == "run" && arguments.to_lowercase().contains("ledger"));
        if is_start && std::mem::replace(&mut self.has_started, true) {
            self.found.push(text(expression));
        }
    }

    fn visit_item_mod(&mut self, _: &ItemMod) {}
}

fn retries(source: &str) -> Vec<String> {
    let mut retries = Retries::default();
    retries.visit_file(&syn::parse_file(source).unwrap());
    retries.found
}

#[test]
fn the_checks_find_what_they_look_for() {
    let count =
        |find: fn(&str) -> Vec<String>, body: &str| find(&format!("fn f() {{ {body} }}")).len();
    assert_eq!(
        count(
            statuses,
            "s.status = other; Summary::new(kind.into(), a); s.judged(e, t); Status::Stalled"
        ),
        4
    );
    assert_eq!(count(statuses, "if s == Status::Optimal {} match s { Status::Stalled => {} }"), 0);
    assert_eq!(count(remedies, "attempt.apply(Remedy::Resume)"), 1);
    assert_eq!(count(retries, "if run_plan(a, ledger).is_short() { run_plan(b, ledger) }"), 1);
    assert_eq!(count(retries, "solve_observed(p).or_else(|_| solve_observed(q))"), 1);
    assert_eq!(count(retries, "while supervisor.run(driver, ledger).is_short() {}"), 1);
    assert_eq!(count(retries, "if c { return run_plan(a, ledger); } run_plan(b, ledger)"), 0);
}

#[test]
fn only_the_ledger_builds_a_status() {
    // The model defines the statuses, and a released `Referee` expects one with each point.
    let exempt = [
        "qsdp-driver/src/ledger.rs",
        "qsdp-driver/src/verdict.rs",
        "qsdp-model/src/solution.rs",
        "correlation/deprecated.rs",
    ];
    assert_eq!(everywhere(statuses, &exempt), [""; 0]);
}

#[test]
fn only_the_recovery_table_tries_again() {
    assert_eq!(everywhere(remedies, &["qsdp-driver/src/recovery.rs"]), [""; 0]);
    assert_eq!(everywhere(retries, &["qsdp-driver/src/queue.rs"]), [""; 0]);
}

#[test]
fn the_manual_shows_the_real_control() {
    let read = |path: &str| std::fs::read_to_string(root().join(path)).unwrap();
    let manual = read("docs/architecture.md");
    let shown = manual.split("```rust,ignore").nth(1).unwrap().split("```").next().unwrap();
    let words = |code: &str| code.split_whitespace().collect::<String>();
    assert!(
        shown.lines().count() > 8
            && words(&read("crates/qsdp-driver/src/queue.rs")).contains(&words(shown))
    );
}
