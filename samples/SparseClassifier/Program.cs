// Trains an L1-penalised logistic classifier on generated bags of words, and scores documents that it has not seen.
using FastVi;

const int Words = 5000, WordsThatMatter = 20;
var random = new Random(1);
(SparseMatrix<double> training, double[] labels) = Documents(20_000);
(SparseMatrix<double> unseen, double[] truth) = Documents(2000);

var model = new LogisticRegression<double>(training, labels, l1: 20, intercept: true);
using Solver<double> solver = Solver.Create(model);
double[] weights = new double[model.Dimension]; // One for each word, then the intercept.
SolveResult result = solver.Solve(weights);

double[] scores = new double[unseen.Rows];
unseen.Multiply(weights.AsSpan(0, Words), scores);
double accuracy = scores.Zip(truth).Average(pair => (pair.First + weights[Words]) * pair.Second > 0 ? 1 : 0);
Console.WriteLine($"{result.Status} by {result.Route}, duality gap {model.DualityGap(weights):G2}");
Console.WriteLine($"words kept: {weights.Take(Words).Count(weight => weight != 0)} of {Words}");
Console.WriteLine($"accuracy: {accuracy:F3}");

// Low word numbers are common. Among the first few, even words speak for a document and odd ones against it.
(SparseMatrix<double>, double[]) Documents(int count)
{
    List<int> rowStarts = [0], columns = [];
    double[] classes = new double[count];
    for (int row = 0; row < count; row++)
    {
        int[] words = [.. Enumerable.Range(0, 30).Select(_ => (int)Math.Pow(Words, random.NextDouble()) - 1).Distinct().Order()];
        classes[row] = words.Where(word => word < WordsThatMatter).Sum(word => word % 2 == 0 ? 1 : -1) + random.NextDouble() > 0.7 ? 1 : -1;
        columns.AddRange(words);
        rowStarts.Add(columns.Count);
    }

    return (new SparseMatrix<double>(count, Words, [.. rowStarts], [.. columns], [.. columns.Select(_ => 1.0)]), classes);
}
