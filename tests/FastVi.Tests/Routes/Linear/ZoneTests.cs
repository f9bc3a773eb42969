using FastVi.Kernels;
using FastVi.LinearAlgebra.Sparse;
using FastVi.Proximal.Polyhedra.Interior;
using FastVi.TestProblems;

namespace FastVi.Tests.Routes.Linear;

/// <summary>The interior point's local steps on long problems.</summary>
public class ZoneTests
{
    private const int Size = 6000;

    [Theory]
    [InlineData(1, 1, long.MaxValue)]
    [InlineData(2, 3, 1000)]
    [InlineData(3, 6, 1)]
    public void EachZoneOfAShuffledBandTouchesOnlyTheNext(int seed, int band, long work)
    {
        int[] names = [.. Enumerable.Range(0, Size)];
        new Random(seed).Shuffle(names);
        (int From, int To)[] edges =
        [
            .. from i in Enumerable.Range(band, Size - band)
               from back in Enumerable.Range(1, band)
               where i / 2500 == (i - back) / 2500 // Three components.
               select (names[i], names[i - back]),
        ];
        using var workspace = new Workspace();

        Zones zones = Search(edges, work, workspace);

        int[] zoneOf = [.. zones.OfLines];
        int[] listed = [.. Enumerable.Range(0, Size).Select(zones.LineAt)];
        Assert.InRange(zones.Count, 8, zones.Capacity);
        Assert.All(edges, edge => Assert.InRange(zoneOf[edge.From] - zoneOf[edge.To], -1, 1));
        Assert.Equal(Enumerable.Range(0, Size), listed.Order());
        Assert.Equal(zoneOf.Order(), listed.Select(line => zoneOf[line]));
        Assert.All(Enumerable.Range(0, zones.Count), zone => Assert.Equal(zoneOf.Count(own => own <= zone), zones.End(zone)));
    }

    [Fact]
    public void AChainThatOneRowTiesTogetherIsOneZoneInItsGivenOrder()
    {
        (int, int)[] edges = [.. Enumerable.Range(2, Size - 2).SelectMany(i => new[] { (i, i - 1), (i, 0) })];
        using var workspace = new Workspace();

        Zones zones = Search(edges, long.MaxValue, workspace);

        Assert.Equal((1, Size), (zones.Count, zones.End(0)));
        Assert.Equal(Enumerable.Range(0, Size), Enumerable.Range(0, Size).Select(zones.LineAt));
    }

    /// <summary>With one length for all zones, these three take 44 evaluations.</summary>
    [Fact]
    public void ALongHorizonTakesFewStepsAndTheSameOnesEveryTime()
    {
        long evaluations = 0;
        for (int seed = 1; seed <= 3; seed++)
        {
            QuadraticProgram<double> problem = new TrackingControl(steps: 3000, seed).CreateProblem();
            using Solver<double> solver = Solver.Create(problem);
            double[] x = new double[problem.Dimension], again = new double[problem.Dimension];

            SolveResult result = solver.Solve(x);

            Assert.Equal(SolveStatus.Converged, result.Status);
            Assert.Equal(result, solver.Solve(again));
            Assert.Equal(x, again);
            evaluations += result.Evaluations;
        }

        Assert.InRange(evaluations, 3, 39);
    }

    private static Zones Search((int From, int To)[] edges, long work, Workspace workspace)
    {
        ILookup<int, int> rows = edges.ToLookup(edge => edge.From, edge => edge.To);
        int[] starts = new int[Size + 1];
        for (int i = 0; i < Size; i++)
        {
            starts[i + 1] = starts[i] + rows[i].Count();
        }

        int[] columns = [.. Enumerable.Range(0, Size).SelectMany(i => rows[i])];
        var graph = new Adjacency(workspace, Size, edges.Length);
        graph.Read(new SparseRows(starts, columns, values: []), lowerOnly: false);
        var zones = new Zones(workspace, Size);
        zones.BeginSearch();
        while (!zones.AreFound)
        {
            zones.Search(graph, work);
        }

        return zones;
    }
}
