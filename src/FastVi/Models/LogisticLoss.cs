using System.Numerics;
using static System.FormattableString;

namespace FastVi;

/// <summary>The smooth part of logistic regression: the loss summed over all ranks' rows, plus L2·‖w‖²/2.</summary>
internal sealed class LogisticLoss<T> : IGradient<T>, IBindable<IOperator<T>>, ISharded
    where T : unmanaged, IFloatingPointIeee754<T>
{
    private readonly T[] _labels;

    public LogisticLoss(SparseMatrix<T> features, ReadOnlySpan<T> labels, double l2, bool intercept, IRankGroup? ranks)
    {
        ArgumentNullException.ThrowIfNull(features);
        Require.Length(labels, features.Rows);
        (Features, _labels, L2, HasIntercept, Ranks) = (features, labels.ToArray(), Require.NonNegative(l2), intercept, ranks);
        for (int i = 0; i < _labels.Length; i++)
        {
            if (T.Abs(_labels[i]) != T.One)
            {
                throw new ArgumentException(Invariant($"labels must be +1 or -1, but entry {i} is {_labels[i]}."), nameof(labels));
            }
        }
    }

    public SparseMatrix<T> Features { get; }

    public ReadOnlySpan<T> Labels => _labels;

    public double L2 { get; }

    public bool HasIntercept { get; }

    public IRankGroup? Ranks { get; }

    public int Dimension => Features.Columns + (HasIntercept ? 1 : 0);

    public void Evaluate(ReadOnlySpan<T> x, Span<T> result)
    {
        using var workspace = new Workspace();
        Bind(workspace).Evaluate(x, result);
    }

    public double Value(ReadOnlySpan<T> x)
    {
        using var workspace = new Workspace();
        return new Bound(this, workspace).Value(x);
    }

    public IOperator<T> Bind(Workspace workspace) => new Bound(this, workspace);

    public void Scores(ReadOnlySpan<T> x, Span<T> scores)
    {
        Require.Length(x, Dimension);
        Features.Multiply(x[..Features.Columns], scores);
        if (HasIntercept)
        {
            System.Numerics.Tensors.TensorPrimitives.Add(scores, x[^1], scores);
        }
    }

    private sealed class Bound(LogisticLoss<T> loss, Workspace workspace) : IGradient<T>
    {
        private readonly Buffer<T> _scores = workspace.Rent<T>(loss.Features.Rows);

        public int Dimension => loss.Dimension;

        public void Evaluate(ReadOnlySpan<T> x, Span<T> result)
        {
            Span<T> scores = _scores, slopes = result[..loss.Features.Columns];
            loss.Scores(x, scores);
            for (int i = 0; i < scores.Length; i++)
            {
                scores[i] = -loss._labels[i] / (T.One + T.Exp(loss._labels[i] * scores[i]));
            }

            loss.Features.MultiplyTransposed(scores, slopes);
            if (loss.HasIntercept)
            {
                result[^1] = Real.From<T>(VectorMath.Sum<T>(scores));
            }

            loss.Ranks.SumInPlace(result);
            VectorMath.Axpy(loss.L2, x[..slopes.Length], slopes);
        }

        public double Value(ReadOnlySpan<T> x)
        {
            Span<T> scores = _scores;
            loss.Scores(x, scores);
            double sum = 0, norm = VectorMath.Norm(x[..loss.Features.Columns]);
            for (int i = 0; i < scores.Length; i++)
            {
                double margin = Real.ToDouble(loss._labels[i] * scores[i]);
                sum += Math.Max(0, -margin) + Math.Log(1 + Math.Exp(-Math.Abs(margin)));
            }

            return loss.Ranks.Total(sum) + (loss.L2 * norm * norm / 2);
        }
    }
}
