using System.Text;

namespace FastVi.IO.Tests;

public class ContactFileTests
{
    private const string Block = "'matrix': [[1, 0], [0, 1]], 'offset': [-0.8, 0.6]";

    [Theory]
    [InlineData(Block + ", 'dimension': 2, 'friction': 0.5", new[] { 0.8, -0.4 })]
    [InlineData(Block + ", 'dimension': 2, 'friction': [0.5], 'law': 'convex', 'jointRows': 0", new[] { 0.88, -0.44 })]
    [InlineData("'matrix': [[1, 0, 0], [0, 1, 0], [0, 0, 1]], 'offset': [-1, 3, 4], 'friction': 0.1", new[] { 1, -0.06, -0.08 })]
    [InlineData("'matrix': [[2, 0, 0], [0, 1, 0], [0, 0, 1]], 'offset': [4, -1, 3], 'friction': 0, 'dimension': 2, 'jointRows': 1",
        new[] { -2.0, 1, 0 })]
    public void EachFormHasItsSolution(string fields, double[] expected)
    {
        ProblemFile<double> file = Read(fields);
        using Solver<double> solver = Solver.Create(file.CreateProblem());
        double[] r = file.CreateStart();

        Assert.Equal(SolveStatus.Converged, solver.Solve(r).Status);
        Assert.Equal(expected, r, (a, b) => Math.Abs(a - b) < 1e-8);
    }

    [Theory]
    [InlineData(Block + ", 'friction': 1", "operator.matrix has 2 rows for contacts; expected a multiple of 3")]
    [InlineData(Block + ", 'dimension': 2", "operator.friction is missing")]
    [InlineData(Block + ", 'dimension': 4, 'friction': 1", "expected 2 or 3")]
    [InlineData(Block + ", 'dimension': 2, 'friction': [1, 1]", "operator.friction has 2 entries; expected 1")]
    [InlineData(Block + ", 'dimension': 2, 'friction': -1", "friction must be from 0")]
    [InlineData(Block + ", 'dimension': 2, 'friction': 1, 'law': 'tresca'", "expected 'coulomb' or 'convex'")]
    [InlineData(Block + ", 'dimension': 2, 'friction': 1, 'jointRows': 3", "operator.jointRows")]
    [InlineData(Block + ", 'dimension': 2, 'friction': 1}, 'set': {'type': 'ball'", "set cannot be given with 'contact'")]
    public void ABadFileIsNamed(string fields, string cause) =>
        Assert.Contains(cause, Assert.Throws<DataFormatException>(() => Read(fields).CreateProblem()).Message, StringComparison.Ordinal);

    [RealDataTheory]
    [InlineData("BoxesStack1-i100000-32")]
    [InlineData("Capsules-i101-404")]
    [InlineData("Capsules-i122-1617")]
    [InlineData("Confeti-ex13-Fc3D-SBM")]
    [InlineData("Rover1039")]
    public void SiconosProblemsAreSolvedByDefault(string name)
    {
        ProblemFile<double> file = ProblemFile.Read<double>(RealData.PathOf($"contact/{name}.json"));
        Problem<double> problem = file.CreateProblem();
        using Solver<double> solver = Solver.Create(problem);
        double[] r = file.CreateStart();
        double before = problem.Residual(r);

        Assert.Equal(SolveStatus.Converged, solver.Solve(r).Status);
        Assert.InRange(problem.Residual(r), 0, 1e-6 * before);
    }

    /// <summary>This pile has a long plateau, on which one lucky start would hide a route that stalls.</summary>
    [RealDataTheory]
    [InlineData(1)]
    [InlineData(2)]
    [InlineData(3)]
    public void CapsulesAreSolvedFromOtherStartsToo(int seed)
    {
        Problem<double> problem = ProblemFile.Read<double>(RealData.PathOf("contact/Capsules-i101-404.json")).CreateProblem();
        using Solver<double> solver = Solver.Create(problem);
        var random = new Random(seed);
        double[] r = [.. Enumerable.Range(0, problem.Dimension).Select(i => i % 3 == 0 ? 1e-4 * random.NextDouble() : 0)];

        Assert.Equal(SolveStatus.Converged, solver.Solve(r).Status);
    }

    private static ProblemFile<double> Read(string fields)
    {
        using var stream = new MemoryStream(Encoding.UTF8.GetBytes($"{{'operator': {{'type': 'contact', {fields}}}}}".Replace('\'', '"')));
        return ProblemFile.Read<double>(stream, "contact.json");
    }
}
