using System.Runtime.CompilerServices;
using FastVi.Kernels;
using FastVi.Kernels.Sparse;

namespace FastVi.LinearAlgebra.Sparse;

/// <summary>
/// Factors K = [M Aᵀ; A 0] + diag(d) as (D + L)D⁻¹(D + U)ᵀ, with U = L if M is symmetric. Where M is monotone, and d is positive
/// beside M and negative beside A, every order has such a factor (Vanderbei 1995), so the order is chosen once, for little fill.
/// Thin columns are eliminated to the right; then each supernode gathers the updates of those to its left (Ng and Peyton 1993).
/// The matrix is given as the rows of M followed by those of A.
/// </summary>
internal sealed class QuasiDefiniteFactor
{
    /// <summary>
    /// Thin columns are taken this many at a time, and each of their scattered multiplications costs as much as this many.
    /// </summary>
    private const int ThinBatch = 4096, ThinCost = 16;

    /// <summary>A slice of loading clears one huge page, or scatters this many entries. Either takes a few hundred microseconds.</summary>
    private const int ClearedInSlice = 1 << 18, ScatteredInSlice = 1 << 16;

    private const int None = -1;

    private readonly Workspace _workspace;
    private readonly FactorPattern _pattern;
    private readonly PatternAnalysis _analysis;
    private readonly int _unknowns;
    private readonly bool _isSymmetric;
    private readonly Buffer<double> _inverses, _permuted, _scratch;
    private readonly Buffer<int> _firstSource, _nextSource, _rowsUsed, _placeOfRow, _places;
    private Buffer<double> _values;
    private int _nextNode, _nextTarget;

    /// <summary>The batches of thin columns and the supernodes that a solve has passed, forwards and then backwards.</summary>
    private int _passedPieces;

    public QuasiDefiniteFactor(Workspace workspace, int unknowns, int rows, int mostEntries, bool isSymmetric)
    {
        int size = unknowns + rows;
        _workspace = workspace;
        _unknowns = unknowns;
        _isSymmetric = isSymmetric;
        _pattern = new(workspace, size, mostEntries);
        _analysis = new(workspace, _pattern, mostEntries);
        _inverses = workspace.Rent<double>(size);
        _permuted = workspace.Rent<double>(size);
        _scratch = workspace.Rent<double>(Math.Max(SupernodeKernels.ScratchLength(size), size + SupernodeKernels.Overrun));
        _firstSource = workspace.Rent<int>(size);
        _nextSource = workspace.Rent<int>(size);
        _rowsUsed = workspace.Rent<int>(size);
        _placeOfRow = workspace.Rent<int>(size);
        _places = workspace.Rent<int>(size);
    }

    /// <summary>The numbers that a solve reads in each direction.</summary>
    public int EntryCount => _pattern.TriangleLength;

    /// <summary>False if the last analysis found that the factor would be too large.</summary>
    public bool Fits => _analysis.Fits;

    /// <summary>The graph of the matrix that was last analysed.</summary>
    public Adjacency Graph => _analysis.Graph;

    /// <summary>The multiplications of the factorisation so far, with scattered ones counted at their cost.</summary>
    public long Work { get; private set; }

    /// <summary>The pivots to which rounding gave the wrong sign. Their unknowns come out of a solve as 0.</summary>
    public int DroppedPivots => _inverses.Span.Count(0.0);

    /// <summary>For a matrix that need not be quasi-definite. The caller must then check its solutions.</summary>
    public bool TakesAnyPivot { get; init; }

    /// <summary>Says that this time the values of a matrix that need not be symmetric are, which halves the work.</summary>
    public bool HasSymmetricValues { get; set; }

    private bool SharesTriangle => _isSymmetric || HasSymmetricValues;

    private int Triangles => _isSymmetric ? 1 : 2;

    private Span<double> Lower => _values.Span[.._pattern.TriangleLength];

    private Span<double> Upper => SharesTriangle ? Lower : _values.Span.Slice(_pattern.TriangleLength, _pattern.TriangleLength);

    /// <summary>Rents enough for any pattern, so that <see cref="TryAnalyse"/> allocates nothing.</summary>
    public void ReserveForAnyPattern()
    {
        _pattern.ReserveForAnyPattern();
        _values = _workspace.Rent<double>(Triangles * FactorPattern.LongestTriangle(_pattern.Size));
    }

    /// <summary>Rents enough for a triangle of about this many entries. A larger one makes <see cref="TryAnalyse"/> rent more.</summary>
    public void Reserve(long entries)
    {
        long dense = (long)_pattern.Size * (_pattern.Size + SupernodeKernels.MostColumns) / 2;
        int length = (int)Math.Min(Math.Min(entries, dense), FactorPattern.MostEntries) + SupernodeKernels.Overrun;
        _pattern.Reserve(length);
        _values = _workspace.Rent<double>(Triangles * length);
    }

    /// <summary>Orders the matrix and lays out its factor. False if that would be too large.</summary>
    public bool TryAnalyse(SparseRows matrix)
    {
        BeginAnalysis();
        while (!AnalyseSlice(matrix))
        {
        }

        return Fits;
    }

    public void BeginAnalysis() => _analysis.Begin();

    /// <summary>Does a slice of <see cref="TryAnalyse"/>, and says whether it has ended.</summary>
    public bool AnalyseSlice(SparseRows matrix)
    {
        if (!_analysis.Continue(matrix, _isSymmetric, Slice.Work(_unknowns)))
        {
            return false;
        }

        int length = Fits ? Triangles * _pattern.TriangleLength : 0;
        _values = length > _values.Length ? _workspace.Rent<double>(length) : _values;
        return true;
    }

    /// <summary>Begins a factorisation of a matrix with the pattern that was analysed.</summary>
    public void Begin(SparseRows matrix, ReadOnlySpan<double> diagonal)
    {
        for (int slice = 0; !Load(matrix, diagonal, slice); slice++)
        {
        }
    }

    /// <summary>Does slice 0, 1, … of <see cref="Begin"/>, and says whether it was the last.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public bool Load(SparseRows matrix, ReadOnlySpan<double> diagonal, int slice)
    {
        Span<double> values = _values.Span[..(Triangles * _pattern.TriangleLength)], used = SharesTriangle ? Lower : values;
        int clearings = 1 + (used.Length / ClearedInSlice), scatterings = 1 + (matrix.EntryCount / ScatteredInSlice);
        if (slice < clearings)
        {
            used[Piece(slice, ClearedInSlice, used.Length)].Clear();
            return false;
        }

        if (slice == clearings + scatterings)
        {
            CompleteLoading(matrix, diagonal, values);
            return true;
        }

        Range piece = Piece(slice - clearings, ScatteredInSlice, matrix.EntryCount);
        ReadOnlySpan<int> slots = _pattern.Slots[piece];
        ReadOnlySpan<double> entries = matrix.Values[piece];
        for (int entry = 0; entry < slots.Length; entry++)
        {
            values[slots[entry]] = entries[entry];
        }

        return false;
    }

    /// <summary>Does a slice of the factorisation, and says whether it is complete.</summary>
    public bool Advance() => Advance(Slice.Work(_unknowns));

    /// <summary>Goes on with the factorisation for about this much <see cref="Work"/>, and says whether it is complete.</summary>
    public bool Advance(long mostWork)
    {
        long sliceEnd = Work + mostWork;
        while (_nextNode < _pattern.NodeCount && Work < sliceEnd)
        {
            if (_nextNode < _pattern.ThinCount)
            {
                EliminateThinColumns(Math.Min(ThinBatch, _pattern.ThinCount - _nextNode));
            }
            else if (_firstSource.Span[_nextNode] != None)
            {
                GatherUpdates(_nextNode, sliceEnd);
            }
            else
            {
                FactorSupernode(_nextNode);
                _nextNode++;
            }
        }

        return _nextNode == _pattern.NodeCount;
    }

    /// <summary>solution ← K⁻¹·right, or K⁻ᵀ·right. The two may be the same span.</summary>
    public void Solve(ReadOnlySpan<double> right, Span<double> solution, bool isTransposed = false)
    {
        BeginSolve(right);
        Substitute(long.MaxValue, isTransposed);
        EndSolve(solution);
    }

    /// <summary>The first of the three parts of <see cref="Solve"/>, which puts the right side in the factor's order.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void BeginSolve(ReadOnlySpan<double> right)
    {
        ReadOnlySpan<int> order = _pattern.Order;
        Span<double> x = _permuted;
        for (int j = 0; j < x.Length; j++)
        {
            x[j] = right[order[j]];
        }

        _passedPieces = 0;
    }

    /// <summary>Goes on through about this many entries of the factor, forwards and back, and says whether it is through.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public bool Substitute(long mostEntries, bool isTransposed)
    {
        Span<double> lower = isTransposed ? Upper : Lower;
        Span<double> upper = isTransposed ? Lower : Upper;
        int batches = (_pattern.ThinCount + ThinBatch - 1) / ThinBatch;
        int pieces = batches + _pattern.NodeCount - _pattern.ThinCount;
        for (; _passedPieces < 2 * pieces && mostEntries > 0; _passedPieces++)
        {
            bool isForward = _passedPieces < pieces;
            int piece = isForward ? _passedPieces : (2 * pieces) - 1 - _passedPieces;
            Span<double> triangle = isForward ? lower : upper;
            mostEntries -= piece < batches
                ? SubstituteThinColumns(piece * ThinBatch, triangle, isForward)
                : SubstituteSupernode(_pattern.ThinCount + piece - batches, triangle, isForward);
        }

        return _passedPieces == 2 * pieces;
    }

    /// <summary>The last part, which puts the solution in the caller's order.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void EndSolve(Span<double> solution)
    {
        ReadOnlySpan<int> places = _pattern.Places;
        Span<double> x = _permuted;
        for (int i = 0; i < places.Length; i++)
        {
            solution[i] = x[places[i]];
        }
    }

    private static Range Piece(int index, int length, int total) => (index * length)..Math.Min(total, (index + 1) * length);

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void CompleteLoading(SparseRows matrix, ReadOnlySpan<double> diagonal, Span<double> values)
    {
        int triangle = _pattern.TriangleLength;
        ReadOnlySpan<int> slots = _pattern.Slots[..matrix.EntryCount], order = _pattern.Order, diagonals = _pattern.Diagonals;
        ReadOnlySpan<double> entries = matrix.Values;
        Span<double> signs = _inverses;
        for (int entry = matrix.Starts[_unknowns]; entry < slots.Length && !_isSymmetric; entry++)
        {
            values[slots[entry] + (slots[entry] < triangle ? triangle : -triangle)] = entries[entry]; // Aᵀ
        }

        for (int j = 0; j < order.Length; j++)
        {
            values[diagonals[j]] += diagonal[order[j]];
            signs[j] = TakesAnyPivot ? 0 : (2 * (order[j] < _unknowns ? 1 : 0)) - 1;
        }

        _firstSource.Span[_pattern.ThinCount.._pattern.NodeCount].Fill(None);
        _nextNode = _nextTarget = 0;
        Work = 0;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private Supernode SupernodeOf(int node)
    {
        ReadOnlySpan<int> rowStarts = _pattern.RowStarts, firstColumns = _pattern.FirstColumns;
        int first = firstColumns[node];
        return new(_pattern.ValueStarts[node], rowStarts[node + 1] - rowStarts[node], first, firstColumns[node + 1] - first);
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private ReadOnlySpan<int> RowsOf(int node) => _pattern.Rows[_pattern.RowStarts[node].._pattern.RowStarts[node + 1]];

    /// <summary>Returns the entries that it read.</summary>
    private int SubstituteThinColumns(int first, ReadOnlySpan<double> triangle, bool isForward)
    {
        ReadOnlySpan<int> starts = _pattern.ValueStarts[..(Math.Min(first + ThinBatch, _pattern.ThinCount) + 1)];
        if (isForward)
        {
            ThinKernels.Forward(first, starts, _pattern.Rows, triangle, _inverses, _permuted);
        }
        else
        {
            ThinKernels.Backward(first, starts, _pattern.Rows, triangle, _inverses, _permuted);
        }

        return starts[^1] - starts[first];
    }

    /// <summary>Returns the entries that it read, with two more for each row that it gathered.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private int SubstituteSupernode(int node, Span<double> triangle, bool isForward)
    {
        Supernode supernode = SupernodeOf(node);
        if (isForward)
        {
            SupernodeSolves.Forward(supernode, RowsOf(node), triangle, _inverses, _permuted, _scratch);
        }
        else
        {
            SupernodeSolves.Backward(supernode, RowsOf(node), triangle, _inverses, _permuted, _scratch);
        }

        return (supernode.Width + 2) * supernode.Height;
    }

    private void EliminateThinColumns(int count)
    {
        ReadOnlySpan<int> starts = _pattern.ValueStarts.Slice(_nextNode, count + 1);
        int targets = ThinKernels.Eliminate(starts, _pattern.Targets[_nextTarget..], Lower, Upper, _inverses.Span.Slice(_nextNode, count));
        _nextNode += count;
        _nextTarget += targets;
        Work += ThinCost * (targets + count);
    }

    /// <summary>Takes sources off the node's list until that is empty or the slice has ended.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void GatherUpdates(int node, long sliceEnd)
    {
        Supernode target = SupernodeOf(node);
        ReadOnlySpan<int> targetRows = RowsOf(node);
        Span<int> placeOfRow = _placeOfRow;
        for (int i = 0; i < targetRows.Length; i++)
        {
            placeOfRow[targetRows[i]] = i;
        }

        int source = _firstSource.Span[node];
        while (source != None && Work < sliceEnd)
        {
            int next = _nextSource.Span[source], used = _rowsUsed.Span[source], columns = 0;
            ReadOnlySpan<int> rows = RowsOf(source)[used..];
            Span<int> places = _places.Span[..rows.Length];
            for (int i = 0; i < rows.Length; i++)
            {
                places[i] = placeOfRow[rows[i]];
                columns += places[i] < target.Width ? 1 : 0;
            }

            Update(SupernodeOf(source), target, places, columns);
            PassOn(source, used + columns);
            source = next;
        }

        _firstSource.Span[node] = source;
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void FactorSupernode(int node)
    {
        Supernode supernode = SupernodeOf(node);
        Span<int> places = _places.Span[..supernode.Height];
        for (int i = 0; i < places.Length; i++)
        {
            places[i] = i;
        }

        for (int first = 0; first < supernode.Width; first += SupernodeKernels.Group)
        {
            if (first > 0)
            {
                int columns = Math.Min(SupernodeKernels.Group, supernode.Width - first);
                Update(supernode with { Width = first }, supernode, places[first..], columns);
            }

            SupernodeKernels.FactorGroup(Lower, Upper, _inverses, supernode, first);
        }

        PassOn(node, supernode.Width);
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private void Update(Supernode source, Supernode target, ReadOnlySpan<int> places, int columns)
    {
        Span<double> lower = Lower, upper = Upper;
        SupernodeKernels.Update(lower, upper, _inverses, source, target, places, columns, _scratch);
        if (!SharesTriangle)
        {
            SupernodeKernels.Update(upper, lower, _inverses, source, target, places, columns, _scratch);
        }

        Work += (long)places.Length * columns * (source.Width + ThinCost);
    }

    /// <summary>Lists a supernode among the sources of the next supernode that it updates.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private void PassOn(int source, int rowsUsed)
    {
        ReadOnlySpan<int> rows = RowsOf(source);
        if (rowsUsed < rows.Length)
        {
            int target = _pattern.NodeOf[rows[rowsUsed]];
            _rowsUsed.Span[source] = rowsUsed;
            _nextSource.Span[source] = _firstSource.Span[target];
            _firstSource.Span[target] = source;
        }
    }
}
