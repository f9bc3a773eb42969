using System.Numerics;
using System.Runtime.CompilerServices;
using FastVi.Kernels;

namespace FastVi.Models.Regression;

/// <summary>
/// A regression's part of the default test. With every column scaled to length 1, each entry of the residual must be small beside
/// the rows' slopes. Under a penalty the duality gap must also prove the objective. Where the last digits cost most of the time, on
/// many features, along a path or under a faint L2, fewer of them will then do.
/// </summary>
internal sealed class RegressionStop<T>(RowLoss<T> loss, Workspace workspace)
    where T : unmanaged, IFloatingPointIeee754<T>
{
    /// <summary>Up to this many features Newton steps are exact, and the last digits cost one more.</summary>
    private const int MostExactFeatures = 256;

    /// <summary>The share of the objective that the gap may be, and the share that a short solve on many features goes on to.</summary>
    private const double WidestGap = 1e-6, NarrowGap = 1e-9;

    /// <summary>Beyond this relative accuracy of the residual, rounding keeps the gap from narrowing.</summary>
    private const double UtmostAccuracy = 1e-11;

    /// <summary>After this many evaluations the objective is far nearer than the gap says, and each digit of the gap is dear.</summary>
    private const int LongSolve = 300;

    /// <summary>The typical entry of a residual is this share of the one that is furthest from passing.</summary>
    private const double TypicalShare = 0.05;

    private bool _mayUseGap;
    private ConvexTerm<T>? _penalty;

    public ObjectiveProof<T> Proof { get; } = new(loss, workspace);

    /// <summary>The evaluations of this solve, of which a route tells it after each step.</summary>
    public long Evaluations { get; set; }

    /// <summary>The relative accuracy of the default tolerance.</summary>
    private static double FullAccuracy => typeof(T) == typeof(double) ? 1e-9 : 1e-5;

    /// <summary>A residual below this, or below this share of the penalty's pull, is small however saturated the loss is.</summary>
    private static double Negligible => typeof(T) == typeof(double) ? 1e-7 : 1e-3;

    /// <summary>The relative accuracy that the residual needs.</summary>
    private double Accuracy => !LeansOnGap ? FullAccuracy : AreDigitsDear ? 1e-6 : 5e-8;

    private bool AreDigitsDear => loss.Data.IsOnPath || Proof.HasOffer || Evaluations > LongSolve;

    private double L1 => _penalty is not null && _penalty.TryGetSeparable(out SeparableForm<T> form) ? form.L1 : 0;

    /// <summary>Without a penalty the gap never closes.</summary>
    private bool UsesGap => _mayUseGap && (loss.L2 > 0 || L1 > 0);

    private bool LeansOnGap => UsesGap && (loss.Data.IsOnPath || loss.Matrix.Columns > MostExactFeatures || Proof.HasOffer);

    public void Restart()
    {
        Evaluations = 0;
        Proof.Restart();
    }

    /// <summary>For a route that knows the problem's term to be this regression's own L1 penalty, or none.</summary>
    public void AllowGap(ConvexTerm<T>? penalty)
    {
        _penalty = penalty;
        _mayUseGap = typeof(T) == typeof(double);
    }

    /// <summary>About the norm of a residual that passes, for a matrix with this sum of squares.</summary>
    public double ExpectedResidual(double squaredEntries) =>
        Accuracy * TypicalShare * Math.Sqrt(loss.ValueAtZero() * loss.MeanWeight * squaredEntries);

    public bool JudgesAlone()
    {
        loss.Scales.Measure();
        return loss.Scales.HasUnits || LeansOnGap;
    }

    public bool Passes(in SeparableForm<T> term, ReadOnlySpan<T> x, ReadOnlySpan<T> value)
    {
        loss.Scales.Measure();
        bool isSettled = IsSettled(term, x, value, Accuracy);
        if (!isSettled || !UsesGap)
        {
            return isSettled;
        }

        bool needsNarrowGap = LeansOnGap && !AreDigitsDear && !IsSettled(term, x, value, UtmostAccuracy);
        return Proof.Holds(needsNarrowGap ? NarrowGap : WidestGap, L1, x, value);
    }

    /// <summary>The sum of the residual's entries with every column scaled to length 1, given value = ∇f(x).</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public double ScaledResidual(in SeparableForm<T> term, ReadOnlySpan<T> x, ReadOnlySpan<T> value)
    {
        double sum = 0;
        for (int j = 0; j < x.Length; j++)
        {
            Coordinate at = CoordinateAt(j, term, x, value);
            sum += at.Stiffness > 0 ? at.Residual / Math.Sqrt(at.Stiffness) : 0;
        }

        return sum;
    }

    /// <summary>
    /// The size of the rows' slopes is √f(0), unless the loss has saturated: a weak penalty on separable data balances slopes that
    /// are far smaller.
    /// </summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private bool IsSettled(in SeparableForm<T> term, ReadOnlySpan<T> x, ReadOnlySpan<T> value, double accuracy)
    {
        double slopeSize = Math.Sqrt(loss.ValueAtZero());
        if (slopeSize == 0 && !JudgesAlone())
        {
            return true;
        }

        if (IsPlainRidge(term) && IsGradientWithin(value, accuracy * slopeSize, floor: 0) && IsBalanced(x, value, accuracy * slopeSize))
        {
            return true;
        }

        // The largest share of its allowance that a residual takes, of those that are large beside the penalty's pull.
        double unbalancedShare = 0, meanWeight = loss.MeanWeight, negligible = Negligible;
        bool hasBounds = term.HasBounds;
        for (int j = 0; j < x.Length; j++)
        {
            if (!hasBounds && x[j] == T.Zero && Math.Abs(Real.ToDouble(value[j])) <= term.KinkAt(j))
            {
                continue;
            }

            // The second term is what rounding x leaves, which matters where the columns nearly cancel.
            Coordinate at = CoordinateAt(j, term, x, value);
            double allowance = (accuracy * slopeSize * Math.Sqrt(at.Stiffness)) + (8 * Real.Epsilon<T>() * at.Stiffness * at.Size);
            if (at.Residual > allowance)
            {
                return false;
            }

            if (at.IsPenalised && at.Residual > negligible * double.MaxNative(meanWeight * at.Unit, at.Pull))
            {
                unbalancedShare = Math.Max(unbalancedShare, at.Residual / allowance);
            }
        }

        return unbalancedShare == 0 || unbalancedShare <= loss.SlopeShare(x);
    }

    private bool IsPlainRidge(in SeparableForm<T> term) =>
        _mayUseGap && term.L1 == 0 && loss.Data.PenaltyScales.Length == 0 && !loss.Scales.HasUnits;

    /// <summary>Whether each entry of the gradient is negligible, or still within the size once saturation has shrunk that.</summary>
    private bool IsBalanced(ReadOnlySpan<T> x, ReadOnlySpan<T> value, double size)
    {
        double share = loss.SlopeShare(x);
        return share == 1 || IsGradientWithin(value, share * size, floor: Negligible * loss.MeanWeight);
    }

    /// <summary>Whether each |∇f(x)ⱼ| ≤ max(size·√stiffnessⱼ, floor). A plain ridge usually passes so, in one quick sweep.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private bool IsGradientWithin(ReadOnlySpan<T> value, double size, double floor)
    {
        ReadOnlySpan<T> squares = loss.Scales.SquaredNorms;
        T factor = Real.From<T>(size * size), l2 = Real.From<T>(loss.L2), least = Real.From<T>(floor * floor);
        bool isWithin = size is > 1e-100 and < 1e100 && floor < 1e100; // Otherwise a square may leave the range.
        int j = 0;
        for (; isWithin && j + Vector<T>.Count <= loss.Matrix.Columns; j += Vector<T>.Count)
        {
            var slopes = new Vector<T>(value[j..]);
            Vector<T> bounds = factor * (new Vector<T>(squares[j..]) + new Vector<T>(l2));
            isWithin = Vector.LessThanOrEqualAll(slopes * slopes, Vector.MaxNative(bounds, new(least)));
        }

        for (; isWithin && j < value.Length; j++)
        {
            isWithin = value[j] * value[j] <= T.Max(factor * (squares[j] + Real.From<T>(loss.RidgeAt(j))), least);
        }

        return isWithin;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private Coordinate CoordinateAt(int j, in SeparableForm<T> term, ReadOnlySpan<T> x, ReadOnlySpan<T> value)
    {
        double unit = loss.Scales.UnitAt(j);
        double entry = Real.ToDouble(x[j]);
        double size = Math.Abs(entry) / unit;
        double l1 = term.KinkAt(j);
        double ridge = loss.RidgeAt(j) + (term.RidgeAt(j) * unit * unit);
        double slope = Real.ToDouble(value[j]) + (term.RidgeAt(j) * entry);
        double stiffness = Real.ToDouble(loss.Scales.SquaredNorms[j]) + ridge;

        // A coefficient of an empty column is right only at 0, if it is penalised.
        double travel = stiffness > 0 || entry == 0 ? stiffness * (entry / unit) : double.CopySign(double.MaxValue, entry);
        double residual = double.ClampNative(travel, (slope - l1) * unit, (slope + l1) * unit);
        if (term.HasBounds)
        {
            residual = Math.Max(residual, stiffness * ((entry - Real.ToDouble(term.UpperAt(j))) / unit));
            residual = Math.Min(residual, stiffness * ((entry - Real.ToDouble(term.LowerAt(j))) / unit));
        }

        return new(unit, size, stiffness, Math.Abs(residual), (l1 * unit) + (ridge * size), l1 + ridge > 0);
    }

    /// <summary>One unknown, in its own unit.</summary>
    /// <param name="Unit">That unit.</param>
    /// <param name="Size">|xⱼ|.</param>
    /// <param name="Stiffness">The most curvature that it can have.</param>
    /// <param name="Residual">The size of its natural residual for the step 1/stiffness, over that step.</param>
    /// <param name="Pull">The slope of its penalties.</param>
    /// <param name="IsPenalised">Whether it has any.</param>
    private readonly record struct Coordinate(double Unit, double Size, double Stiffness, double Residual, double Pull, bool IsPenalised);
}
