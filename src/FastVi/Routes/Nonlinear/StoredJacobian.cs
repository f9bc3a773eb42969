using System.Runtime.CompilerServices;
using FastVi.Kernels;
using FastVi.LinearAlgebra;
using FastVi.LinearAlgebra.Sparse;

namespace FastVi.Routes.Nonlinear;

/// <summary>The entries of G's Jacobian [J Aᵀ; −A 0], by rows. Each of the first rows has those of J, and then those of Aᵀ.</summary>
internal sealed class StoredJacobian
{
    /// <summary>A full row of this length is worth the call of a kernel.</summary>
    private const int ShortestVectorised = 48;

    private readonly NewtonEquations _equations;
    private readonly Buffer<int> _starts, _columns, _cursors;

    /// <summary>Where each row's diagonal entry lies; −1 if it has none.</summary>
    private readonly Buffer<int> _diagonals;
    private readonly Buffer<double> _values;

    /// <summary>Whether every row has every column, so that they share one list of columns.</summary>
    private readonly bool _isFull;

    public StoredJacobian(NewtonEquations equations, Workspace workspace)
    {
        _equations = equations;
        _isFull = equations is { Pattern: null, Rows: null };
        int size = equations.Size, count = checked((int)CountEntries(equations));
        _starts = workspace.Rent<int>(size + 1);
        _cursors = workspace.Rent<int>(equations.Rows is null ? 0 : size);
        _columns = workspace.Rent<int>(_isFull ? size : count);
        _values = workspace.Rent<double>(count);
        _diagonals = workspace.Rent<int>(size);
        if (_isFull)
        {
            LayOutFullRows();
            return;
        }

        LayOutRows();
        ListOperatorColumns();
        ReadRows();
        FindDiagonals();
    }

    /// <summary>All of them, row after row.</summary>
    public Span<double> Entries => _values;

    /// <summary>Counts the passes over the entries, each of which takes about as long as F.</summary>
    public long Passes { get; private set; }

    /// <summary>Only for a Jacobian with a pattern.</summary>
    public StoredRows AsStoredRows => new(_starts, _columns, _values);

    public bool IsFull => _isFull;

    private bool HasLongRows => _isFull && _equations.Size >= ShortestVectorised;

    public static long CountEntries(NewtonEquations equations) =>
        (equations.Pattern?.Columns.Length ?? (long)equations.Unknowns * equations.Unknowns) + (2 * (equations.Rows?.Count ?? 0));

    public ReadOnlySpan<int> Columns(int i) => _isFull ? _columns : _columns.Span[_starts.Span[i].._starts.Span[i + 1]];

    public Span<double> Row(int i) => _values.Span[_starts.Span[i].._starts.Span[i + 1]];

    public int OperatorLength(int i) => _equations.Pattern?.Row(i).Length ?? _equations.Unknowns;

    /// <summary>The entries of a row that belong to J.</summary>
    public Span<double> OperatorRow(int i) => _values.Span.Slice(_starts.Span[i], OperatorLength(i));

    public double DiagonalAt(int i) => _diagonals.Span[i] is >= 0 and var at ? _values.Span[at] : 0;

    public RowReader BeginPass()
    {
        Passes++;
        return new(this);
    }

    public void Multiply(ReadOnlySpan<double> v, Span<double> result)
    {
        RowReader rows = BeginPass();
        for (int i = 0; i < result.Length; i++)
        {
            ReadOnlySpan<double> row = rows.Read(i, out ReadOnlySpan<int> columns);
            result[i] = HasLongRows ? VectorMath.Dot(row, v) : Dot(row, columns, v);
        }
    }

    public void MultiplyTransposed(ReadOnlySpan<double> v, Span<double> result)
    {
        RowReader rows = BeginPass();
        result.Clear();
        for (int i = 0; i < v.Length; i++)
        {
            ReadOnlySpan<double> row = rows.Read(i, out ReadOnlySpan<int> columns);
            if (HasLongRows)
            {
                VectorMath.Axpy(v[i], row, result);
                continue;
            }

            for (int k = 0; k < row.Length; k++)
            {
                result[columns[k]] += row[k] * v[i];
            }
        }
    }

    /// <summary>responseᵢ ← Σⱼ|Jᵢⱼ|·sizeⱼ.</summary>
    public void WriteResponses(ReadOnlySpan<double> sizes, Span<double> responses)
    {
        RowReader rows = BeginPass();
        for (int i = 0; i < responses.Length; i++)
        {
            ReadOnlySpan<double> row = rows.Read(i, out ReadOnlySpan<int> columns);
            double sum = 0;
            for (int k = 0; k < row.Length; k++)
            {
                sum += Math.Abs(row[k]) * sizes[columns[k]];
            }

            responses[i] = sum;
        }
    }

    /// <summary>steepestⱼ ← the largest |Jᵢⱼ|/rowSizeᵢ, among the rows of at least this size.</summary>
    public void WriteSteepest(ReadOnlySpan<double> rowSizes, double least, Span<double> steepest)
    {
        RowReader rows = BeginPass();
        steepest.Clear();
        for (int i = 0; i < rowSizes.Length; i++)
        {
            ReadOnlySpan<double> row = rows.Read(i, out ReadOnlySpan<int> columns);
            double weight = rowSizes[i] >= least ? 1 / rowSizes[i] : 0;
            for (int k = 0; k < row.Length; k++)
            {
                steepest[columns[k]] = double.MaxNative(steepest[columns[k]], Math.Abs(row[k]) * weight);
            }
        }
    }

    /// <summary>Copies the current entries of A.</summary>
    public void ReadRows()
    {
        if (_equations.Rows is not { } rows)
        {
            return;
        }

        Span<int> cursors = _cursors, starts = _starts;
        for (int j = 0; j < _equations.Unknowns; j++)
        {
            cursors[j] = starts[j] + OperatorLength(j);
        }

        for (int row = 0, i = _equations.Unknowns; row < rows.Rows; row++, i++)
        {
            ReadOnlySpan<double> entries = rows.Values(row);
            for (int k = 0; k < entries.Length; k++)
            {
                int j = ColumnOf(rows, row, k);
                Write(starts[i] + k, j, -entries[k]);
                Write(cursors[j], i, entries[k]);
                cursors[j]++;
            }
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static double Dot(ReadOnlySpan<double> row, ReadOnlySpan<int> columns, ReadOnlySpan<double> v)
    {
        double sum = 0;
        for (int k = 0; k < row.Length; k++)
        {
            sum += row[k] * v[columns[k]];
        }

        return sum;
    }

    private static int ColumnOf(RowMatrix rows, int row, int k) => rows.IsSparse ? rows.Indices(row)[k] : k;

    private void Write(int entry, int column, double value)
    {
        _columns.Span[entry] = column;
        _values.Span[entry] = value;
    }

    private void LayOutFullRows()
    {
        Span<int> starts = _starts, columns = _columns, diagonals = _diagonals;
        starts[0] = 0;
        for (int i = 0; i < columns.Length; i++)
        {
            columns[i] = i;
            diagonals[i] = (i * columns.Length) + i;
            starts[i + 1] = (i + 1) * columns.Length;
        }
    }

    private void ListOperatorColumns()
    {
        for (int i = 0; i < _equations.Unknowns; i++)
        {
            Span<int> columns = _columns.Span.Slice(_starts.Span[i], OperatorLength(i));
            for (int k = 0; k < columns.Length; k++)
            {
                columns[k] = _equations.Pattern?.Row(i)[k] ?? k;
            }
        }
    }

    private void FindDiagonals()
    {
        for (int i = 0; i < _diagonals.Length; i++)
        {
            int at = Columns(i).IndexOf(i);
            _diagonals.Span[i] = at < 0 ? -1 : _starts.Span[i] + at;
        }
    }

    private void LayOutRows()
    {
        Span<int> starts = _starts, lengths = starts[1..];
        starts[0] = 0;
        for (int i = 0; i < _equations.Unknowns; i++)
        {
            lengths[i] = OperatorLength(i);
        }

        for (int row = 0, i = _equations.Unknowns; i < lengths.Length; row++, i++)
        {
            lengths[i] = _equations.Rows!.Values(row).Length;
            for (int k = 0; k < lengths[i]; k++)
            {
                lengths[ColumnOf(_equations.Rows, row, k)]++;
            }
        }

        for (int i = 0; i < lengths.Length; i++)
        {
            starts[i + 1] += starts[i];
        }
    }

    /// <summary>Keeps the spans at hand, since getting them takes as long as a short row.</summary>
    public readonly ref struct RowReader(StoredJacobian jacobian)
    {
        private readonly ReadOnlySpan<int> _starts = jacobian._starts, _columns = jacobian._columns;
        private readonly Span<double> _values = jacobian._values;
        private readonly bool _isFull = jacobian._isFull;

        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        public Span<double> Read(int i, out ReadOnlySpan<int> columns)
        {
            int start = _starts[i], length = _starts[i + 1] - start;
            columns = _columns.Slice(_isFull ? 0 : start, length);
            return _values.Slice(start, length);
        }
    }
}
