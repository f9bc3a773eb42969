using System.Numerics;
using System.Numerics.Tensors;
using System.Runtime.CompilerServices;
using FastVi.Kernels;
using FastVi.Models.Regression;
using FastVi.Problems;

namespace FastVi.Routes.Regression;

/// <summary>
/// H = [A 1]ᵀ·diag(ℓ″)·[A 1] + L2 + Damping·diagonal on a working set and in its units, where the column of ones is the
/// intercept's. Every result is summed over the ranks.
/// </summary>
internal sealed class Hessian<T>(RowLoss<T> loss, NewtonSubproblem set, Workspace workspace)
    where T : unmanaged, IFloatingPointIeee754<T>
{
    private readonly ColumnSubset<T> _columns = ColumnSubset<T>.Of(loss, set.Indices, workspace);
    private readonly Buffer<T> _coefficients = workspace.Rent<T>(loss.Dimension);
    private readonly Buffer<double> _triangle = workspace.Rent<double>(Triangle(GramSolver.SizeFor(loss.Dimension)));

    /// <summary>L2 + Damping·diagonal, for products.</summary>
    private readonly Buffer<double> _ridge = workspace.Rent<double>(loss.Dimension);

    /// <summary>Ap for the p that was last given to <see cref="Curvature"/>. The loss's scratch would not last between slices.</summary>
    private readonly Buffer<T> _image = workspace.Rent<T>(loss.Matrix.Rows);

    /// <summary>ℓ″∘[A 1]v for the vector v whose curvature was last taken, and the sum of that.</summary>
    private readonly Buffer<T> _weighted = workspace.Rent<T>(loss.Matrix.Rows);
    private double _weightedSum;

    /// <summary>ℓ″ for each row.</summary>
    public Buffer<T> Curvatures { get; } = workspace.Rent<T>(loss.Matrix.Rows);

    public bool CanFormMatrix => _columns.HasEntries && set.Count <= GramSolver.MostUnknowns;

    /// <summary>The time of a product with H, over all ranks and in the unit of <see cref="ColumnSubset{T}.ProductCost"/>.</summary>
    public double ProductCost { get; private set; }

    /// <summary>The entries that this rank stores of the working set's columns.</summary>
    public long Entries => _columns.Entries;

    /// <summary>The time of <see cref="FormPart"/>.</summary>
    public double MatrixCost { get; private set; }

    /// <summary>Whether the last diagonal has an entry that was made up, for a column without curvature.</summary>
    public bool HasEmptyColumn { get; private set; }

    /// <summary>The part of the diagonal that does not come from the rows, after <see cref="PrepareProducts()"/>.</summary>
    public ReadOnlySpan<double> Ridge => _ridge.Span[..set.Count];

    /// <summary>The change of the rows' slopes along the vector that was last given to <see cref="Curvature"/>.</summary>
    public ReadOnlySpan<T> SlopeChange => _weighted;

    /// <summary>A spread is a difference, and below this share of the diagonal it is mostly rounding error.</summary>
    private static double LeastSpreadShare => typeof(T) == typeof(double) ? 1e-8 : 1e-5;

    /// <summary>Above the rounding errors of H, so that collinear columns leave it definite.</summary>
    private static double Damping => typeof(T) == typeof(double) ? 1e-13 : 2e-6;

    /// <summary>Scratch in T, with an entry for each chosen coefficient.</summary>
    private Span<T> Coefficients => _coefficients.Span[..set.Columns];

    /// <summary>The diagonal entry of a centred column.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static double Spread(double diagonal, double mean) => double.MaxNative(diagonal - (mean * mean), LeastSpreadShare * diagonal);

    /// <summary>Follows a change of the working set.</summary>
    public void Select()
    {
        _columns.Select(set.Columns);
        Span<double> costs = [_columns.ProductCost, _columns.GramCost];
        loss.Ranks?.Sum(costs);
        ProductCost = costs[0];
        MatrixCost = costs[1];
    }

    /// <summary>Writes the diagonal of a working set before it is trimmed. Where all rows curve alike, that takes no product.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void MeasureCandidates()
    {
        if (!loss.IsQuadratic && set.Support > 0)
        {
            Select();
            FormDiagonal();
            return;
        }

        double share = loss.Ranks.Total(VectorMath.Sum<T>(Curvatures)) / loss.TotalWeight;
        ReadOnlySpan<T> squares = loss.Scales.SquaredNorms;
        ReadOnlySpan<int> unknowns = set.Indices;
        Span<double> diagonal = set.Diagonal;
        for (int i = 0; i < diagonal.Length; i++)
        {
            diagonal[i] = (share * Real.ToDouble(squares[unknowns[i]])) + L2At(i);
        }
    }

    /// <summary>Writes the working set's diagonal.</summary>
    public void FormDiagonal()
    {
        _columns.GramDiagonal(Curvatures, loss.Scales.Units, Coefficients);
        SumOverRanks(loss.HasIntercept ? VectorMath.Sum<T>(Curvatures) : 0, set.Diagonal);
        CompleteDiagonal();
    }

    /// <summary>Takes the next part of the rows' products for <see cref="WriteMatrix"/>.</summary>
    public void FormPart(int part, int parts) => _columns.Gram(Curvatures, _triangle.Span[..Triangle(set.Columns)], part, parts);

    /// <summary>Writes H, row after row, and the working set's diagonal.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void WriteMatrix(Span<double> matrix)
    {
        int count = set.Count;
        ReadOnlySpan<double> triangle = CompleteLowerTriangle();
        Span<double> diagonal = set.Diagonal;
        for (int i = 0; i < count; i++)
        {
            ReadOnlySpan<double> row = triangle.Slice(Triangle(i), i + 1);
            for (int j = 0; j < i; j++)
            {
                matrix[(i * count) + j] = row[j];
                matrix[(j * count) + i] = row[j];
            }

            diagonal[i] = row[i];
        }

        CompleteDiagonal();
        for (int i = 0; i < count; i++)
        {
            matrix[(i * count) + i] = diagonal[i] * (1 + Damping);
        }
    }

    /// <inheritdoc cref="ColumnSubset{T}.CopyPart"/>
    public bool CopyPart(long work) => _columns.CopyPart(work);

    /// <summary>Comes before any product, once the working set is final.</summary>
    public void PrepareProducts() => PrepareProducts(Damping);

    public void PrepareProducts(double damping)
    {
        FormDiagonal();
        VectorMath.Axpy<double>(damping, set.Diagonal, _ridge.Span[..set.Count]);
    }

    /// <summary>μ = [A 1]ᵀℓ″/√Σℓ″, so that H − μμᵀ is the Hessian of the centred columns; 0 where the diagonal is an estimate.</summary>
    public void FormMeans(Span<double> means)
    {
        if (!_columns.HasExactDiagonal)
        {
            means.Clear();
            return;
        }

        double weight = VectorMath.Sum<T>(Curvatures);
        double total = loss.Ranks.Total(weight);
        _columns.MultiplyTransposed(Curvatures, Coefficients);
        SumOverRanks(weight, means);
        TensorPrimitives.Multiply(means, total > 0 ? 1 / Math.Sqrt(total) : 0, means);
    }

    /// <summary>⟨p, Hp⟩, for one product.</summary>
    public double Curvature(ReadOnlySpan<double> direction)
    {
        Span<T> image = _image;
        _columns.Multiply(Narrow(direction), image);
        Sums rows = WeightedSquare<T>.Apply(1, image, 0, image, InterceptOf(direction), Curvatures, _weighted, workspace.Team);
        return CompleteCurvature(rows, direction);
    }

    /// <summary>
    /// ⟨s, Hs⟩ for s = length·p + correction, where p was last given to <see cref="Curvature"/>. Only the correction's nonzeros
    /// cost a product.
    /// </summary>
    public double CorrectedCurvature(double length, ReadOnlySpan<double> correction, ReadOnlySpan<double> step)
    {
        _columns.Multiply(Narrow(correction), _weighted);
        double shift = InterceptOf(step);
        Sums rows = WeightedSquare<T>.Apply(length, _image, 1, _weighted, shift, Curvatures, _weighted, workspace.Team);
        return CompleteCurvature(rows, step);
    }

    /// <summary>result ← Hs for one more product, where s is scale times the vector whose curvature was last taken.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Multiply(double scale, ReadOnlySpan<double> step, Span<double> result)
    {
        _columns.MultiplyTransposed(_weighted, Coefficients);
        SumOverRanks(_weightedSum, result);
        ReadOnlySpan<double> ridge = _ridge;
        for (int i = 0; i < result.Length; i++)
        {
            result[i] = (scale * result[i]) + (ridge[i] * step[i]);
        }
    }

    /// <summary>result ← Hp.</summary>
    public void Multiply(ReadOnlySpan<double> direction, Span<double> result)
    {
        Span<T> image = loss.RowScratch;
        _columns.Multiply(Narrow(direction), image);
        Sums rows = WeightedSquare<T>.Apply(1, image, 0, image, InterceptOf(direction), Curvatures, image, workspace.Team);
        _columns.MultiplyTransposed(image, Coefficients);
        SumOverRanks(rows.Second, result);
        TensorPrimitives.MultiplyAdd(Ridge, direction, result, result);
    }

    /// <summary>The entries of a triangle with this many rows.</summary>
    private static int Triangle(int rows) => rows * (rows + 1) / 2;

    private static void Widen(ReadOnlySpan<T> source, Span<double> result) => TensorPrimitives.ConvertTruncating(source, result);

    private Span<T> Narrow(ReadOnlySpan<double> vector)
    {
        TensorPrimitives.ConvertTruncating(vector[..set.Columns], Coefficients);
        return Coefficients;
    }

    private double InterceptOf(ReadOnlySpan<double> vector) => loss.HasIntercept ? vector[^1] : 0;

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private double L2At(int i) => loss.RidgeAt(set.Indices.Span[i]);

    /// <summary>The rows' part of H, row after row.</summary>
    private Span<double> CompleteLowerTriangle()
    {
        Span<double> triangle = _triangle.Span[..Triangle(set.Count)];
        if (loss.HasIntercept)
        {
            _columns.MultiplyTransposed(Curvatures, Coefficients);
            Widen(Coefficients, triangle[Triangle(set.Columns)..]);
            triangle[^1] = VectorMath.Sum<T>(Curvatures);
        }

        loss.Ranks?.Sum(triangle);
        return triangle;
    }

    /// <summary>Adds the other ranks' rows and the ridge to this rank's part of ⟨v, Hv⟩.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private double CompleteCurvature(Sums rows, ReadOnlySpan<double> vector)
    {
        _weightedSum = rows.Second;
        ReadOnlySpan<double> ridge = _ridge;
        double sum = 0;
        for (int i = 0; i < vector.Length; i++)
        {
            sum += ridge[i] * vector[i] * vector[i];
        }

        return loss.Ranks.Total(rows.First) + sum;
    }

    /// <summary>
    /// result ← the sum over the ranks of <see cref="Coefficients"/>, followed by the intercept's entry if there is one.
    /// </summary>
    private void SumOverRanks(double intercept, Span<double> result)
    {
        Span<T> sums = _coefficients.Span[..set.Count];
        sums[set.Columns..].Fill(Real.From<T>(intercept));
        loss.Ranks.SumInPlace(sums);
        Widen(sums, result);
    }

    /// <summary>Writes the curvatures of L2 to the ridge.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void WriteRidge()
    {
        Span<double> ridge = _ridge.Span[..set.Count];
        if (loss.L2 == 0 || (loss.Data.PenaltyScales is [] && !loss.Scales.HasUnits))
        {
            ridge.Fill(loss.L2);
            ridge[set.Columns..].Clear();
            return;
        }

        for (int i = 0; i < ridge.Length; i++)
        {
            ridge[i] = L2At(i);
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void CompleteDiagonal()
    {
        Span<double> diagonal = set.Diagonal;
        ReadOnlySpan<double> point = set.Point, penalties = set.Penalties;
        WriteRidge();
        VectorMath.Axpy(1, Ridge, diagonal);
        HasEmptyColumn = false;
        for (int i = 0; i < diagonal.Length; i++)
        {
            if (diagonal[i] == 0)
            {
                HasEmptyColumn = true;
                diagonal[i] = NewtonSubproblem.CurvatureOfEmptyColumn(point[i], penalties[i]);
            }
        }
    }
}
