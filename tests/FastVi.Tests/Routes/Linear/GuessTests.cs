using FastVi.Kernels;
using FastVi.Proximal.Polyhedra;
using FastVi.Routes.Linear;

namespace FastVi.Tests.Routes.Linear;

public class GuessTests
{
    private const int Size = 12;

    [Fact]
    public void FewMembersAreKeptOnlyWhileSomeOfThemStay()
    {
        using var workspace = new Workspace();
        var set = new LinearConstraints<double>(new DenseMatrix<double>(1, Size, new double[Size]));
        var guess = new Guess(new LinearForm(set.LinearParts(Size), Leeway.Documented<double>(), workspace), workspace);
        int[][] solves = [[4, 8], [3, 7], [2, 6], [6, 9], [0, 1, 2, 3, 4, 5, 7], [11], [10]];

        bool[] verdicts = [.. solves.Select(members => guess.TendToStay(members))];

        Assert.Equal([true, false, false, true, true, true, false], verdicts);
    }

    /// <summary>With M = I on a box given as rows, the answer is −q clamped.</summary>
    [Fact]
    public void ALimitThatMovesAndThenRestsIsMetAtEveryTick()
    {
        double[] entries = [.. Enumerable.Range(0, Size * Size).Select(k => k % (Size + 1) == 0 ? 1.0 : 0)];
        var identity = new DenseMatrix<double>(Size, Size, entries);
        double[] q = new double[Size], x = new double[Size];
        var set = new LinearConstraints<double>(identity, rowUpper: Enumerable.Repeat(1.0, Size).ToArray());
        using Solver<double> solver = Solver.Create(new QuadraticProgram<double>(identity, q, set));
        foreach (int pressed in (int[])[9, 8, 7, 6, 6, 6, 5, 5])
        {
            Array.Fill(q, -0.5);
            q[pressed] = -3;

            Assert.Equal(SolveStatus.Converged, solver.Solve(x).Status);

            Assert.Equal(q.Select(entry => Math.Min(1, -entry)), x);
            Assert.Equal(q.Select(entry => Math.Max(0, -entry - 1)), solver.RowMultipliers.ToArray());
        }
    }
}
