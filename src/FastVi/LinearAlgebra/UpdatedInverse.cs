using System.Runtime.CompilerServices;
using FastVi.Kernels;
using FastVi.Kernels.Dense;

namespace FastVi.LinearAlgebra;

/// <summary>
/// The inverse K of a matrix G that grows and shrinks by a row and a column, where G + Gᵀ is positive definite. G need not be
/// symmetric. Every operation is a product or a rank-one update, which unlike a triangular solve has no chain of dependent steps,
/// so at the sizes of a controller it is several times as fast as an updated factorisation. The price is a residual that grows
/// with the condition of G, which the caller must remove by refinement.
/// <code>
/// append  G' = [G g; hᵀ γ]:  u = Kg,  vᵀ = hᵀK,  s = γ − hᵀu,  K' = [K 0; 0 0] + (u, −1)(v, −1)ᵀ/s
/// remove  i:                 K' = K − K[·, i]·K[i, ·]/K[i, i], without its row and column i
/// </code>
/// </summary>
internal sealed class UpdatedInverse
{
    /// <summary>
    /// The columns of K, and unless G is symmetric its rows. Past <see cref="Count"/>, each holds zeros up to a whole line.
    /// </summary>
    private readonly Panel _columns, _rows;
    private readonly Buffer<double> _u, _v;

    /// <param name="capacity">The largest order.</param>
    /// <param name="mayBeSkew">Whether to make room for a G that is not symmetric.</param>
    /// <param name="workspace">The solver's memory.</param>
    public UpdatedInverse(int capacity, bool mayBeSkew, Workspace workspace)
    {
        _columns = new(capacity, capacity, workspace);
        _rows = mayBeSkew ? new(capacity, capacity, workspace) : _columns;
        _u = workspace.Rent<double>(Panel.Padded(capacity + 1));
        _v = mayBeSkew ? workspace.Rent<double>(Panel.Padded(capacity + 1)) : _u;
        IsSymmetric = !mayBeSkew;
    }

    public int Count { get; private set; }

    public int Capacity => _columns.Rows;

    public bool IsSymmetric { get; }

    /// <summary>u = Kg, after <see cref="Split"/>.</summary>
    public ReadOnlySpan<double> Coordinates
    {
        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        get => _u.Span[..Count];
    }

    /// <summary>The length of a column with its padding.</summary>
    public int Width => Panel.Padded(Count);

    public void Clear() => Count = 0;

    /// <summary>A column of K, with its padding.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public ReadOnlySpan<double> Column(int index) => _columns.Row(index)[..Width];

    /// <summary>result ← Kb. The result needs room for <see cref="Width"/> entries.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void Solve(ReadOnlySpan<double> b, Span<double> result) => PanelKernels.Combine(_columns, b[..Count], result[..Width]);

    /// <summary>As <see cref="Solve(ReadOnlySpan{double}, Span{double})"/>, with K or with Kᵀ.</summary>
    public void Solve(ReadOnlySpan<double> b, Span<double> result, bool isTransposed) =>
        PanelKernels.Combine(isTransposed ? _rows : _columns, b[..Count], result[..Width]);

    /// <summary>Computes u for a new column g. It prepares <see cref="Append"/>.</summary>
    public void Split(ReadOnlySpan<double> column) => Solve(column, _u);

    /// <summary>Adds the column that was just split, with its row h and the Schur complement s = γ − hᵀu, which must not be 0.</summary>
    public void Append(ReadOnlySpan<double> row, double schurComplement)
    {
        int last = Count;
        if (!IsSymmetric)
        {
            PanelKernels.Combine(_rows, row[..last], _v.Span[..Width]);
        }

        Count++;
        Border(_columns, _u, last);
        if (!IsSymmetric)
        {
            Border(_rows, _v, last);
        }

        AddOuterProduct(1 / schurComplement);
    }

    /// <summary>Removes a row and a column of G. The last ones take their place.</summary>
    public void RemoveAt(int index)
    {
        Column(index).CopyTo(_u);
        if (!IsSymmetric)
        {
            _rows.Row(index)[..Width].CopyTo(_v);
        }

        AddOuterProduct(-1 / _u.Span[index]);
        MoveLastTo(_columns, index);
        if (!IsSymmetric)
        {
            MoveLastTo(_rows, index);
        }

        Count--;
    }

    /// <summary>K ← K + scale·uvᵀ.</summary>
    private void AddOuterProduct(double scale)
    {
        PanelKernels.AddOuterProduct(_columns, scale, _v.Span[..Count], _u.Span[..Width]);
        if (!IsSymmetric)
        {
            PanelKernels.AddOuterProduct(_rows, scale, _u.Span[..Count], _v.Span[..Width]);
        }
    }

    /// <summary>Gives the panel a last row and column of zeros, and ends the vector with −1.</summary>
    private void Border(in Panel panel, Span<double> vector, int last)
    {
        if (last % Panel.Line == 0)
        {
            vector.Slice(last, Panel.Line).Clear();
            for (int i = 0; i < last; i++)
            {
                panel.Row(i).Slice(last, Panel.Line).Clear();
            }
        }

        panel.Row(last)[..Width].Clear();
        vector[last] = -1;
    }

    private void MoveLastTo(in Panel panel, int index)
    {
        int last = Count - 1;
        int stride = panel.Stride;
        Span<double> entries = panel.Entries;
        panel.Row(last)[..Width].CopyTo(panel.Row(index));
        for (int start = 0; start < last * stride; start += stride)
        {
            entries[start + index] = entries[start + last];
            entries[start + last] = 0;
        }
    }
}
