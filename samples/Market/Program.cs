// Four power plants choose their output, each for its own profit, while the price falls with the total. At the
// equilibrium no plant gains by changing its output alone.
using FastVi;

string[] names = ["hydro", "coal", "gas", "oil"];
double[] cost = [5, 20, 30, 80], capacity = [25, 60, 60, 40];
const double TopPrice = 120, Slope = 0.6;

// F is each plant's marginal cost minus its marginal revenue. It is 0 for a plant between its limits.
void MarginalLoss(ReadOnlySpan<double> output, Span<double> loss)
{
    double price = Price(output);
    for (int plant = 0; plant < output.Length; plant++)
    {
        loss[plant] = cost[plant] - (price - (Slope * output[plant]));
    }
}

var market = new VariationalInequality<double>(names.Length, MarginalLoss, new Box<double>(new double[names.Length], capacity));
using Solver<double> solver = Solver.Create(market);
double[] outputs = new double[names.Length];

foreach (double carbonTax in new[] { 0.0, 15 })
{
    cost[1] = 20 + carbonTax; // The data may change between solves; the last answer is the warm start.
    SolveResult result = solver.Solve(outputs);
    Console.WriteLine($"tax {carbonTax}: {result.Status} after {result.Evaluations} evaluations, price {Price(outputs):F2}");
    Console.WriteLine("  " + string.Join(", ", names.Zip(outputs, (name, output) => $"{name} {output:F2}")));
}

static double Price(ReadOnlySpan<double> output)
{
    double total = 0;
    foreach (double amount in output)
    {
        total += amount;
    }

    return TopPrice - (Slope * total);
}
