/// Nodes joined by conductances: a sparse symmetric matrix whose rows sum to the nodes' leaks.
///
/// Fluxes are taken from differences in pressure, so a weak link is not lost beside a strong one.
#[derive(Debug)]
pub(super) struct Network {
    /// Each node's conductance to a fixed pressure.
    leaks: Vec<f64>,
    /// Where each node's links start.
    starts: Vec<usize>,
    neighbours: Vec<u32>,
    conductances: Vec<f64>,
    inverse_diagonal: Vec<f64>,
}

/// Two nodes, and the conductance between them.
pub(super) type Link = ([u32; 2], f64);

impl Network {
    /// Two nodes may have one link at most.
    pub fn new(leaks: Vec<f64>, links: &[Link]) -> Self {
        let mut starts = vec![0; leaks.len() + 1];
        links.iter().flat_map(|(ends, _)| ends).for_each(|&node| starts[node as usize] += 1);
        (1..starts.len()).for_each(|node| starts[node] += starts[node - 1]);
        let mut neighbours = vec![0; 2 * links.len()];
        let mut conductances = vec![0.0; 2 * links.len()];
        let mut diagonal = leaks.clone();
        // Filling each row from its end leaves `starts` at its start.
        for &([a, b], conductance) in links.iter().rev() {
            for (node, other) in [(a as usize, b), (b as usize, a)] {
                starts[node] -= 1;
                neighbours[starts[node]] = other;
                conductances[starts[node]] = conductance;
                diagonal[node] += conductance;
            }
        }
        let inverse_diagonal = diagonal.into_iter().map(f64::recip).collect();
        Self { leaks, starts, neighbours, conductances, inverse_diagonal }
    }

    pub fn node_count(&self) -> usize {
        self.leaks.len()
    }

    /// The sum of a node's conductances.
    pub fn diagonal(&self, node: usize) -> f64 {
        self.inverse_diagonal[node].recip()
    }

    /// A node's neighbours, and its conductances to them.
    #[inline]
    pub fn links(&self, node: usize) -> impl Iterator<Item = (usize, f64)> + Clone + '_ {
        let row = self.starts[node]..self.starts[node + 1];
        let neighbours = self.neighbours[row.clone()].iter().map(|&other| other as usize);
        neighbours.zip(self.conductances[row].iter().copied())
    }

    /// What flows out of a node.
    #[inline]
    pub fn outflow(&self, node: usize, pressure: &[f64]) -> f64 {
        let here = pressure[node];
        let fluxes =
            self.links(node).map(|(other, conductance)| conductance * (here - pressure[other]));
        self.leaks[node] * here + fluxes.sum::<f64>()
    }

    /// A Gauss–Seidel sweep: balances each of `nodes` in turn.
    pub fn relax(&self, nodes: impl Iterator<Item = usize>, pressure: &mut [f64], sources: &[f64]) {
        for node in nodes {
            let excess = sources[node] - self.outflow(node, pressure);
            pressure[node] += excess * self.inverse_diagonal[node];
        }
    }

    /// The network of `count` groups of nodes, each at one pressure.
    pub fn merged(&self, group_of: &[u32], count: usize) -> Self {
        let mut leaks = vec![0.0; count];
        let mut links = Vec::<Link>::new();
        for (node, &group) in group_of.iter().enumerate() {
            leaks[group as usize] += self.leaks[node];
            let outward = self.links(node).filter(|&(other, _)| group < group_of[other]);
            links.extend(
                outward.map(|(other, conductance)| ([group, group_of[other]], conductance)),
            );
        }
        links.sort_by_key(|&(ends, _)| ends);
        links.dedup_by(|later, kept| {
            let parallel = later.0 == kept.0;
            kept.1 += if parallel { later.1 } else { 0.0 };
            parallel
        });
        Self::new(leaks, &links)
    }
}
