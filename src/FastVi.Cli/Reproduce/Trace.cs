using static System.FormattableString;

namespace FastVi.Cli;

/// <summary>One method's run in a trial.</summary>
internal sealed record Trace(string Label, SolveResult Result, double Seconds, IReadOnlyList<Trace.Point> Points, double[] Solution)
{
    /// <summary>The iterations, and how the run ended unless that was by the experiment's rule.</summary>
    public string Count => Result.Status switch
    {
        SolveStatus.StepRuleMet or SolveStatus.Cancelled => Invariant($"{Result.Iterations}"),
        SolveStatus.Converged => Invariant($"{Result.Iterations}{(Result.Residual == 0 ? " (exact)" : "")}"),
        SolveStatus.IterationLimit or SolveStatus.TimeLimit => Invariant($"> {Result.Iterations}"),
        _ => Invariant($"{Result.Iterations} ({Result.Status.ToString().ToLowerInvariant()})"),
    };

    public string Time => Format(Seconds);

    public string FinalError => Invariant($"{Points[^1].Error:0.0e0}");

    public static string Format(double seconds) => Invariant($"{seconds:0.00000}");

    public static ConvergencePlot Plot(string title, string yLabel, IEnumerable<Trace> traces, bool logX = false) =>
        Plot(new(title, "iteration", yLabel) { LogX = logX }, traces, point => point.Iteration, point => point.Error);

    public static ConvergencePlot Plot(ConvergencePlot plot, IEnumerable<Trace> traces, Func<Point, double> x, Func<Point, double> y)
    {
        foreach (Trace trace in traces)
        {
            plot.Add(trace.Label, [.. trace.Points.Select(x)], [.. trace.Points.Select(y)]);
        }

        return plot;
    }

    internal readonly record struct Point(long Iteration, long Evaluations, double Seconds, double Step, double Error);
}
