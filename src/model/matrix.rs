//! Rows from a sparse matrix, in a few passes over its arrays.

use super::{Bounds, Model, ModelError, Variable, scaling};

impl Model {
    /// Adds the rows of a matrix in compressed sparse row (CSR) form, with one [`Bounds`] for each.
    ///
    /// Row `i` has the terms from `starts[i]` to `starts[i + 1]`, and `columns` holds [`Variable::index`]es. The result is that of
    /// [`Model::add_row`] without names. After an error the model is unchanged.
    ///
    /// ```
    /// use minmarg::{Bounds, Model, Sense, Settings};
    ///
    /// let mut model = Model::new(Sense::Maximize);
    /// for cost in [5.0, 4.0, 3.0] {
    ///     model.add_binary("", cost)?;
    /// }
    /// let bounds = [Bounds::at_most(6.0), Bounds::at_most(1.0)];
    /// model.add_rows(&[0, 3, 5], &[0, 1, 2, 0, 2], &[4.0, 3.0, 2.0, 1.0, 1.0], &bounds)?;
    /// assert_eq!(minmarg::solve(&model, &Settings::default())?.objective(), Some(7.0));
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn add_rows<I: Copy + TryInto<usize>>(
        &mut self,
        starts: &[I],
        columns: &[I],
        coefficients: &[f64],
        bounds: &[Bounds],
    ) -> Result<(), ModelError> {
        let index = |&given: &I| given.try_into().unwrap_or(usize::MAX);
        let is_matrix = starts.len() == bounds.len() + 1
            && starts.iter().map(index).is_sorted()
            && [&starts[0], &starts[bounds.len()]].map(index) == [0, columns.len()]
            && columns.len() == coefficients.len();
        if !is_matrix {
            return Err(ModelError::InvalidMatrix);
        }
        let (first_row, first_term) = (self.row_ends.len(), self.nonzero_count());
        let variable = |given| Variable(index(given).try_into().unwrap_or(u32::MAX));
        self.term_variables.extend(columns.iter().map(variable));
        self.coefficients.extend(coefficients);
        self.row_ends.reserve(bounds.len());
        self.row_bounds.reserve(bounds.len());
        let added = self.term_variables[first_term..].iter();
        let last = added.fold(0, |last, variable| last.max(variable.0));
        let are_plain = (last as usize) < self.costs.len() && self.multiples.is_empty();
        for (row, (ends, &bounds)) in starts.windows(2).zip(bounds).enumerate() {
            let (start, end) = (index(&ends[0]), index(&ends[1]));
            if are_plain && scaling::is_moderate(&coefficients[start..end], bounds) {
                self.row_ends.push(first_term + end);
                self.row_bounds.push(bounds);
            } else if let Err(cause) = self.close_row("", first_term + end, bounds) {
                self.term_variables.truncate(first_term);
                self.coefficients.truncate(first_term);
                self.row_ends.truncate(first_row);
                self.row_bounds.truncate(first_row);
                return Err(ModelError::InRow(row, Box::new(cause)));
            }
        }
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::model::mixed::MixedRow;

    fn number(rng: &mut fastrand::Rng) -> f64 {
        match rng.u32(..200) {
            0 => [f64::NAN, f64::INFINITY, -f64::INFINITY, 1e-300, 1e300][rng.usize(..5)],
            1..100 => rng.i32(-3..4).into(),
            _ => (rng.f64() - 0.5) * 10_f64.powi(rng.i32(-18..18)),
        }
    }

    #[test]
    fn a_matrix_gives_what_its_rows_give_one_by_one() {
        let (rng, mut refused) = (&mut fastrand::Rng::with_seed(0), 0);
        for _ in 0..4000 {
            let mut model = Model::default();
            let x = model.add_binary("", 1.0).unwrap();
            let range = Bounds::between(2.0, rng.i32(2..5).into());
            model.add_continuous("", 1.0, range).unwrap();
            model.add_binary("", 1.0).unwrap();
            model.add_row("first", [(x, 2.0)], range).unwrap();
            let (mut singly, mut error) = (model.clone(), None);
            let (mut starts, mut columns, mut entries, mut sides) =
                (vec![0], vec![], vec![], vec![]);
            for row in 0..rng.usize(..4) {
                let terms = Vec::from_iter(
                    (0..rng.usize(..4)).map(|_| (Variable(rng.u32(..100) / 33), number(rng))),
                );
                sides.push(Bounds::between(number(rng), number(rng)));
                columns.extend(terms.iter().map(|term| term.0.index()));
                entries.extend(terms.iter().map(|term| term.1));
                starts.push(columns.len());
                let cause = singly.add_row("", terms, sides[row]).err();
                error = error.or(cause.map(|cause| format!("row {row}: {cause}")));
            }
            let expected = if error.is_some() {
                model.clone()
            } else {
                singly
            };
            let added = model.add_rows(&starts, &columns, &entries, &sides);
            refused += usize::from(added.is_err());
            assert_eq!(added.err().map(|refusal| refusal.to_string()), error);
            let rows = |model: &Model| {
                format!(
                    "{:?}",
                    (Vec::from_iter(model.rows()), model.nonzero_count())
                )
            };
            assert_eq!(rows(&model), rows(&expected));
        }
        assert!((100..1000).contains(&refused), "{refused}");
    }

    #[test]
    fn a_moderate_row_can_be_scaled_by_either_rule() {
        let (rng, mut moderate) = (&mut fastrand::Rng::with_seed(1), 0);
        let mut check = |row: &[f64], bounds| {
            if scaling::is_moderate(row, bounds) {
                moderate += 1;
                assert!(
                    scaling::can_scale(row, bounds) && MixedRow::new(row, bounds).is_some(),
                    "{row:?} {bounds}"
                );
            }
        };
        for _ in 0..20_000 {
            let row = Vec::from_iter((0..rng.usize(..5)).map(|_| number(rng)));
            check(&row, Bounds::between(number(rng), number(rng)));
        }
        // The longest such row, at the greatest numbers and on the finest grid.
        let mut row = vec![1e6; 1 << 20];
        row[0] = 1e-100;
        check(&row, Bounds::between(-9.9e13, 9.9e13));
        assert!(moderate > 5000 && scaling::is_moderate(&row, Bounds::exactly(9.9e13)));
    }

    #[test]
    fn arrays_that_are_no_matrix_are_refused() {
        let mut model = Model::default();
        model.add_binary("", 1.0).unwrap();
        let sides = [Bounds::exactly(1.0); 2];
        for starts in [
            &[][..],
            &[0, 2],
            &[1, 1, 2],
            &[0, 3, 2],
            &[0, 1, 1],
            &[0, -1, 2],
        ] {
            let added = model.add_rows(starts, &[0, 0], &[1.0, 1.0], &sides);
            assert_eq!(added, Err(ModelError::InvalidMatrix), "{starts:?}");
        }
        assert!(model.add_rows(&[0, 1, 2], &[0, 0], &[1.0], &sides).is_err());
        for column in [-1, 1_i64 << 32] {
            assert!(
                model
                    .add_rows(&[0, 1, 2], &[0, column], &[1.0, 1.0], &sides)
                    .is_err()
            );
        }
    }
}
