namespace FastVi.Cli;

/// <summary>How well scores agree with labels, over all ranks.</summary>
/// <param name="Rows">The rows.</param>
/// <param name="Correct">The rows whose score has the sign of their class. A score of 0 is negative, as in LIBLINEAR.</param>
/// <param name="Foreign">The rows whose label belongs to neither class. They count as wrong.</param>
/// <param name="Loss">The summed logistic loss of the other rows.</param>
internal readonly record struct Scorecard(long Rows, long Correct, long Foreign, double Loss)
{
    public double? Accuracy => Rows > 0 ? (double)Correct / Rows : null;

    public double? MeanLoss => Rows > Foreign ? Loss / (Rows - Foreign) : null;

    public static Scorecard Of(double[] scores, double[] signs, IRankGroup? ranks = null)
    {
        double[] totals = [scores.Length, 0, 0, 0];
        for (int row = 0; row < scores.Length; row++)
        {
            double margin = signs[row] * scores[row];
            totals[1] += signs[row] == (scores[row] > 0 ? 1 : -1) ? 1 : 0;
            totals[2] += signs[row] == 0 ? 1 : 0;
            totals[3] += signs[row] == 0 ? 0 : Math.Max(0, -margin) + Math.Log(1 + Math.Exp(-Math.Abs(margin)));
        }

        ranks?.Sum(totals);
        return new Scorecard((long)totals[0], (long)totals[1], (long)totals[2], totals[3]);
    }

    public void NoteForeignLabels(string path, Terminal terminal)
    {
        if (Foreign > 0)
        {
            terminal.Note(FormattableString.Invariant($"note: {Foreign} of the {Rows} rows of {path} have a label that the model does not know. They count as wrong."));
        }
    }
}
