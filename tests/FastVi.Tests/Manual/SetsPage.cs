namespace FastVi.Tests.Manual;

/// <summary>The code of docs/sets.md.</summary>
public sealed class SetsPage
{
    [Fact]
    public void ASetProjects()
    {
        double[] point = [0.5, 0, 0];
        var simplex = new Simplex<double>(total: 1);
        simplex.Project(point); // (2/3, 1/6, 1/6)

        Assert.Equal(2.0 / 3, point[0], 1e-15);
    }

    [Fact]
    public void TermsCombine()
    {
        var sparseInBox = new Constrained<double>(new L1Penalty<double>(0.5), new Box<double>(-1, 1));
        var blocks = new ProductSet<double>((new Simplex<double>(), 2), (new Ball<double>(radius: 2), 1));
        var ownSet = ConvexTerms.FromProjection<double>(x => x[0] = Math.Min(x[0], 1));

        double[] point = [4, 1, -3];
        ownSet.Project(point);
        blocks.Project(point);
        sparseInBox.Prox(point, 0.5);
        Assert.Equal([0.25, 0.25, -1], point);
    }

    [Fact]
    public void AGameIsSolved()
    {
        var game = new MatrixGame<double>(new DenseMatrix<double>(2, 2, [3, -1, -2, 1]));
        double[] strategies = new double[game.Dimension];
        using var solver = Solver.Create(game);
        solver.Solve(strategies);
        double value = game.Value(strategies); // 1/7

        Assert.Equal(1.0 / 7, value, 1e-8);
    }

    [Fact]
    public void AnOperatorIsChecked()
    {
        var f = Operators.From<double>(2, (x, result) => (result[0], result[1]) = (x[0] + 3 * x[1], x[1]));
        OperatorReport<double> report = OperatorCheck.Run(f);
        string findings = report.ToString(); // Not monotone; modulus at most -0.5, Lipschitz constant at least 3.303.

        Assert.Equal("Not monotone; modulus at most -0.5, Lipschitz constant at least 3.303.", findings);
    }
}
