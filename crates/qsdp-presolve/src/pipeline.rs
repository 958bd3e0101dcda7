//! The reductions, in order.

use crate::equilibrate::equilibrate;
use crate::inequality::{self, Balance, Conversion, Steps};
use crate::postsolve::{Certificate, Postsolve};
use crate::presolved::{Presolved, Units};
use crate::recipe::{Recipe, Search};
use crate::reduction::Reduction;
use crate::scales::variable_scales;
use crate::sieve::{Finding, restrict, sieve};
use crate::stand_in::StandIn;
use crate::{
    arrow, blocks, chordal, dual_form, facial, free_pairs, hermitian, origin, rows, shared_blocks,
};
use qsdp_matrix::Par;
use qsdp_model::{Form, Infeasibility, ModelError, Point, Problem, QuadraticTerm};
use std::borrow::Cow;

/// Which reductions may be made.
#[derive(Clone, Copy)]
#[non_exhaustive]
pub struct Options {
    /// Any that change the structure.
    pub reduce: bool,
    /// Those whose way back can fail: faces, and the removal of far bounds.
    pub speculate: bool,
    /// Taking the dual where that is smaller, and other forms that only spare the Newton system work.
    pub dual_form: bool,
    /// Joining two variables into the free one that is their difference.
    pub free_variables: bool,
    /// Leaving Hermitian blocks where complex arithmetic is faster. Without it they become real ones.
    pub hermitian: bool,
    /// Leaving them in any case, for a method that has all it needs in complex arithmetic.
    pub always_hermitian: bool,
    /// Splitting a sparse matrix into cliques if they cost at most this share of what it does. It counts as speculation.
    pub clique_cost: f64,
    /// Scaling the data.
    pub equilibrate: bool,
    /// The errors that a solution should have, which the way back must not exceed.
    pub tolerance: f64,
}

impl Default for Options {
    /// All of them, for errors of about 10⁻⁷.
    fn default() -> Self {
        Self {
            reduce: true,
            speculate: true,
            dual_form: true,
            free_variables: true,
            hermitian: true,
            always_hermitian: false,
            clique_cost: chordal::WORTHWHILE,
            equilibrate: true,
            tolerance: 1e-7,
        }
    }
}

/// Makes every reduction that applies, for a solution with errors of about 10⁻⁷.
///
/// # Errors
/// As [`Pipeline::finish`].
pub fn presolve(problem: &Problem) -> Result<Presolved<'_>, ModelError> {
    Pipeline::new(Form::Standard(problem), Options::default(), &|_| {}, Par::Seq)?.finish()
}

/// A problem in standard form, on its way through the reductions.
pub struct Pipeline<'a, 'n> {
    /// The problem so far.
    pub problem: Cow<'a, Problem>,
    /// The way back from there.
    pub postsolve: Postsolve<'a>,
    options: Options,
    note: &'n dyn Fn(&str),
    is_adapted: bool,
    /// Whether the original has a primal form in which most rows only bound entries of matrices.
    hides_bounds: bool,
    followed: Option<Recipe>,
    found: Vec<Search>,
}

impl<'a, 'n> Pipeline<'a, 'n> {
    /// Brings `original` to a standard form. Each reduction is described to `note`.
    ///
    /// # Errors
    /// [`ModelError::NotFinite`] if the data overflow in the conversion to a standard form.
    pub fn new(
        original: Form<'a>,
        options: Options,
        note: &'n dyn Fn(&str),
        par: Par,
    ) -> Result<Self, ModelError> {
        Self::balanced(original, options, None, note, par)
    }

    /// Like [`Self::new`], with the `balance` that a [fault](Postsolve::fault) calls for.
    ///
    /// # Errors
    /// As [`Self::new`].
    pub fn balanced(
        original: Form<'a>,
        options: Options,
        balance: Option<&Balance>,
        note: &'n dyn Fn(&str),
        par: Par,
    ) -> Result<Self, ModelError> {
        Self::converted(original, options, (balance, false), note, par)
    }

    fn converted(
        original: Form<'a>,
        options: Options,
        (balance, keep_primal): (Option<&Balance>, bool),
        note: &'n dyn Fn(&str),
        par: Par,
    ) -> Result<Self, ModelError> {
        let mut postsolve = Postsolve::new(original, options.tolerance, par);
        let Options { reduce, speculate, equilibrate, .. } = options;
        let steps = Steps {
            reduce,
            drop_far: reduce && speculate,
            equilibrate: reduce && equilibrate,
            keep_primal,
            balance,
        };
        let (problem, hides_bounds) = match original {
            Form::Standard(problem) => (Cow::Borrowed(problem), false),
            Form::Inequality(data) => {
                let (problem, hides) = inequality::to_standard(data, steps, &mut postsolve, note)?;
                (Cow::Owned(problem), hides)
            }
        };
        Ok(Self { hides_bounds, ..Self::at(problem, postsolve, options, note) })
    }

    /// A pipeline from the original's primal form, if this one took the dual although most rows of the primal only
    /// bound entries of matrices. That suits a method to which such bounds cost nothing.
    ///
    /// # Errors
    /// As [`Self::new`].
    pub fn with_entry_bounds(
        &self,
        options: Options,
        par: Par,
    ) -> Result<Option<Pipeline<'a, 'static>>, ModelError> {
        let convert =
            || Pipeline::converted(self.postsolve.original, options, (None, true), &|_| {}, par);
        self.hides_bounds.then(convert).transpose()
    }

    fn at(
        problem: Cow<'a, Problem>,
        postsolve: Postsolve<'a>,
        options: Options,
        note: &'n dyn Fn(&str),
    ) -> Self {
        Self {
            problem,
            postsolve,
            options,
            note,
            is_adapted: false,
            hides_bounds: false,
            followed: None,
            found: vec![],
        }
    }

    /// The options that it has.
    pub fn options(&self) -> Options {
        self.options
    }

    /// Another pipeline that goes on from here with other `options`, and shares the data so far.
    pub fn fork<'m>(&self, options: Options, note: &'m dyn Fn(&str)) -> Pipeline<'_, 'm> {
        Pipeline::at(Cow::Borrowed(&*self.problem), self.postsolve.clone(), options, note)
    }

    /// Makes [`Self::finish`] look only for the reductions of an earlier problem, and keep its units.
    pub fn follow(&mut self, recipe: Recipe) {
        self.followed = Some(recipe);
    }

    /// The original primal and dual objectives, from those of the problem so far.
    pub fn objectives(&self, primal: f64, dual: f64) -> [f64; 2] {
        Units { rows: vec![], dual: 0.0, objective: self.postsolve.objective() }
            .objectives(primal, dual)
    }

    fn seeks(&self, search: Search) -> bool {
        self.followed.as_ref().is_none_or(|recipe| recipe.found.contains(&search))
    }

    fn record_found(
        &mut self,
        search: Search,
        step: (Problem, impl Reduction + 'a),
        message: &str,
    ) {
        self.found.push(search);
        self.record(step, message);
    }

    fn record(&mut self, (reduced, reduction): (Problem, impl Reduction + 'a), message: &str) {
        (self.note)(&format!("presolve: {message}"));
        self.problem = Cow::Owned(reduced);
        self.postsolve.push(reduction);
    }

    /// Turns second-order cones, which must have no quadratic term, into semidefinite blocks.
    ///
    /// # Errors
    /// If such a cone has a quadratic term, or the data overflow.
    pub fn lift_second_order(&mut self) -> Result<(), ModelError> {
        let lifted = arrow::lift(&self.problem)?;
        self.is_adapted = true;
        self.record(
            lifted,
            "second-order cones become semidefinite blocks beside the quadratic term",
        );
        Ok(())
    }

    fn keeps_hermitian(&self, problem: &Problem) -> bool {
        // Terms and bounds on whole matrices need the eigenvectors of real ones.
        let on_scalars = |term: &QuadraticTerm| term.is_on_scalars(problem.layout());
        self.options.always_hermitian
            || self.options.hermitian
                && problem.upper_bounds().is_empty()
                && problem.quadratic_terms().iter().all(on_scalars)
                && hermitian::pays(problem)
    }

    fn lift_hermitian(&mut self) -> Result<(), ModelError> {
        if hermitian::is_among(self.problem.layout()) {
            let lifted = hermitian::lift(&self.problem)?;
            self.record(lifted, "Hermitian blocks become real ones of twice the order");
        }
        Ok(())
    }

    /// Makes the other reductions.
    ///
    /// # Errors
    /// [`ModelError::NotFinite`] if the data overflow in a reduction. A contradiction among the constraints is no
    /// error.
    pub fn finish(mut self) -> Result<Presolved<'a>, ModelError> {
        let mut contradiction = None;
        if self.options.reduce {
            self.shift_multipliers()?;
            contradiction = self.sieve_contradiction();
            if self.reduce_to_face()? {
                // The face may lead back to a ray of the whole cone, or hide the other side's zeros.
                contradiction.take_if(|proof| proof.on_face && proof.kind == Infeasibility::Dual);
                let proofs = contradiction.into_iter().chain(self.sieve_contradiction());
                contradiction =
                    proofs.min_by_key(|proof| (proof.kind == Infeasibility::Dual, proof.on_face));
            }
            if contradiction.is_some() {
                (self.note)(
                    "presolve: a constraint cannot hold with the zeros that the others force",
                );
            } else if self.seeks(Search::Rows) {
                contradiction = self.remove_rows()?;
            }
            if contradiction.is_none() && self.problem.is_linear() {
                self.regroup()?;
                self.split_into_cliques()?;
                self.copy_shared_blocks()?;
            }
        }
        if !self.keeps_hermitian(&self.problem) {
            self.is_adapted |= hermitian::is_among(self.problem.layout());
            self.lift_hermitian()?;
        }
        let Self { problem, mut postsolve, options, is_adapted, followed, found, .. } = self;
        let kept = followed.filter(|recipe| recipe.layout == *problem.layout());
        let scales = options
            .equilibrate
            .then(|| kept.map_or_else(|| variable_scales(&problem), |recipe| recipe.scales));
        let mut recipe = Recipe { found, ..Recipe::default() };
        if let Some(scales) = &scales {
            recipe.layout = problem.layout().clone();
            recipe.scales = scales.clone();
        }
        let (problem, scaling) = equilibrate(&problem, scales)?;
        let (rows, dual) = match postsolve.original {
            Form::Standard(original) if !postsolve.objective().swaps_sides => {
                scaling.weights(original)
            }
            _ => (vec![0.0; problem.rhs().len()], 0.0),
        };
        postsolve.push(scaling);
        let units = Units { rows, dual, objective: postsolve.objective() };
        let is_speculative = postsolve.is_speculative;
        Ok(Presolved {
            problem,
            units,
            postsolve,
            is_speculative,
            is_adapted,
            contradiction,
            recipe,
        })
    }

    fn shift_multipliers(&mut self) -> Result<(), ModelError> {
        if let (Form::Standard(_), true) = (self.postsolve.original, self.options.equilibrate)
            && let Some(shifted) = origin::shift_multipliers(&self.problem)?
        {
            self.record(shifted, "the multipliers are measured from a nearer origin");
            self.postsolve.push(StandIn::Standard(self.problem.clone().into_owned()));
        }
        Ok(())
    }

    /// Takes one step, as the multipliers that would lead back from faces of faces are too large to represent.
    fn reduce_to_face(&mut self) -> Result<bool, ModelError> {
        let may_reduce =
            self.options.speculate && self.problem.is_linear() && self.seeks(Search::Face);
        if !(may_reduce
            && self.problem.layout().has_matrices()
            && facial::has_candidates(&self.problem))
        {
            return Ok(false);
        }
        // The search may change the blocks even where it finds no face.
        self.found.push(Search::Face);
        self.lift_hermitian()?;
        let Some(face) = facial::reduce(&self.problem)? else { return Ok(false) };
        let message = format!("facial reduction leaves {}", face.0.layout());
        self.record(face, &message);
        self.postsolve.is_speculative = true;
        self.postsolve
            .push(StandIn::Face(self.problem.clone().into_owned(), Infeasibility::Primal));
        Ok(true)
    }

    /// The side of the problem so far that is the primal one of the original.
    fn own_side(&self) -> Infeasibility {
        if self.postsolve.objective().swaps_sides {
            Infeasibility::Dual
        } else {
            Infeasibility::Primal
        }
    }

    /// A proof from the zeros that the constraints force. The original's dual is looked at only if its primal has none,
    /// since a primal without an interior can have an optimum although its dual is infeasible.
    fn sieve_contradiction(&self) -> Option<Certificate> {
        let mut sides = [Infeasibility::Primal, Infeasibility::Dual];
        sides.sort_by_key(|&side| side != self.own_side());
        for side in sides {
            match sieve(&self.problem, side, self.options.tolerance) {
                Finding::Nothing => {}
                Finding::Face { .. } => return None,
                Finding::Contradiction(ray) => {
                    let mut postsolve = self.postsolve.clone();
                    postsolve.push(StandIn::Proven);
                    return postsolve.certificate(side, ray, 1.0);
                }
            }
        }
        None
    }

    /// A pipeline that goes on from the face to which the original's constraints confine its variables, if
    /// [`Self::finish`] would not find all of that. Its dual points are judged on that face.
    ///
    /// # Errors
    /// As [`Self::finish`].
    pub fn on_whole_face(&self) -> Result<Option<Pipeline<'_, 'n>>, ModelError> {
        let (side, options) = (self.own_side(), self.options);
        let zeros = |problem: &Problem| match sieve(problem, side, options.tolerance) {
            Finding::Face { is_zero, is_deep: true } => Some(is_zero),
            _ => None,
        };
        if !options.reduce || zeros(&self.problem).is_none() {
            return Ok(None);
        }
        let mut pipeline = self.fork(options, self.note);
        pipeline.lift_hermitian()?;
        let Some(is_zero) = zeros(&pipeline.problem) else { return Ok(None) };
        let face = restrict(&pipeline.problem, side, &is_zero)?;
        let message = format!("the zeros that the constraints force leave {}", face.0.layout());
        pipeline.record(face, &message);
        pipeline.postsolve.judge_on(pipeline.problem.clone().into_owned(), side);
        Ok(Some(pipeline))
    }

    fn remove_rows(&mut self) -> Result<Option<Certificate>, ModelError> {
        match rows::remove_redundant(&self.problem, self.options.tolerance)? {
            rows::Outcome::Unchanged => {}
            rows::Outcome::Reduced(reduced, removal) => {
                let message =
                    format!("{} constraints are neither empty nor repeated", removal.kept.len());
                self.record_found(Search::Rows, (*reduced, removal), &message);
            }
            rows::Outcome::Inconsistent(y) => {
                (self.note)("presolve: the constraints contradict each other");
                let ray = Point { y, ..Point::zeros(&self.problem) };
                return Ok(self.postsolve.certificate(Infeasibility::Primal, ray, 1.0));
            }
        }
        Ok(None)
    }

    fn regroup(&mut self) -> Result<(), ModelError> {
        self.split_blocks()?;
        if (self.options.hermitian || self.options.dual_form)
            && self.seeks(Search::Embeddings)
            && let Some(folded) = hermitian::fold(&self.problem)?
        {
            let is_worthwhile = self.keeps_hermitian(&folded.0)
                || (self.seeks_cliques() && chordal::applies(&folded.0, self.options.clique_cost))
                || (self.options.dual_form
                    && dual_form::size_limit(&folded.0, dual_form::WORTHWHILE).is_some());
            self.is_adapted |= !is_worthwhile;
            if is_worthwhile {
                let message =
                    format!("the data are embeddings, which leaves {}", folded.0.layout());
                self.record_found(Search::Embeddings, folded, &message);
            }
        }
        if !self.options.free_variables {
            return Ok(());
        }
        if self.seeks(Search::FreePairs)
            && let Some(merged) = free_pairs::merge(&self.problem)?
        {
            let message =
                format!("{} pairs of nonnegative variables are free variables", merged.1.free);
            self.record_found(Search::FreePairs, merged, &message);
        }
        self.take_dual_form(dual_form::WORTHWHILE)
    }

    fn take_dual_form(&mut self, share: f64) -> Result<(), ModelError> {
        if self.options.dual_form
            && self.seeks(Search::DualForm)
            && let Some((data, substitution)) = dual_form::parametrize(&self.problem, share)?
        {
            self.postsolve.push(substitution);
            self.is_adapted = true;
            let dual = Conversion::dual(Cow::Owned(data))?;
            let message = format!(
                "the dual form has {} constraints; {}",
                dual.0.rhs().len(),
                dual.0.layout()
            );
            self.record_found(Search::DualForm, dual, &message);
        }
        Ok(())
    }

    fn seeks_cliques(&self) -> bool {
        self.options.speculate && self.options.clique_cost > 0.0 && self.seeks(Search::Cliques)
    }

    fn split_into_cliques(&mut self) -> Result<(), ModelError> {
        if self.seeks_cliques()
            && let Some(split) = chordal::decompose(&self.problem, self.options.clique_cost)?
        {
            let message =
                format!("cliques leave {} constraints; {}", split.0.rhs().len(), split.0.layout());
            self.record_found(Search::Cliques, split, &message);
            self.postsolve.is_speculative = true;
            self.take_dual_form(chordal::DUAL_GROWTH)?;
        }
        Ok(())
    }

    fn copy_shared_blocks(&mut self) -> Result<(), ModelError> {
        if self.options.dual_form
            && self.options.free_variables
            && let Some(copied) = shared_blocks::copy_entries(&self.problem)?
        {
            self.is_adapted = true;
            self.record(
                copied,
                "small matrices that many constraints share get free copies of their entries",
            );
        }
        Ok(())
    }

    fn split_blocks(&mut self) -> Result<(), ModelError> {
        if self.seeks(Search::Blocks)
            && let Some(split) = blocks::split(&self.problem)?
        {
            let message = format!("regrouped into {}", split.0.layout());
            self.record_found(Search::Blocks, split, &message);
        }
        Ok(())
    }
}
