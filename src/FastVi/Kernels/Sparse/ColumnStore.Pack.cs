using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;

namespace FastVi.Kernels.Sparse;

internal sealed partial class ColumnStore<T>
{
    /// <summary>Writes a column times the rows' factors, without the rows whose factor has the sign bit set.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public PackedColumn Pack(int column, ReadOnlySpan<double> factors, Span<int> packedRows, Span<double> packedValues)
    {
        int slot = _slotOfColumn[column];
        bool isFrequent = slot < Frequent;
        int segment = isFrequent ? slot : ((Blocks - 1) * Frequent) + slot;
        int entries = LengthOf(slot);
        Require.Length(factors, Rows);
        ref int rows = ref MemoryMarshal.GetReference(packedRows[..entries]);
        ref double values = ref MemoryMarshal.GetReference(packedValues[..entries]), first = ref MemoryMarshal.GetReference(factors);
        PackedColumn packed = default;
        for (int left = isFrequent ? Blocks : 1; left > 0; left--, segment += Frequent)
        {
            if (IsBinary)
            {
                PackSegment<UnitEntries<T>>(segment, ref first, ref rows, ref values, ref packed);
            }
            else
            {
                PackSegment<StoredEntries<T>>(segment, ref first, ref rows, ref values, ref packed);
            }
        }

        packed.Entries = entries;
        return packed;
    }

    /// <summary>Which rows stay cannot be predicted, so every entry is written, and the next overwrites one that does not.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization | MethodImplOptions.NoInlining)]
    private void PackSegment<TEntries>(
        int segment, ref double factors, ref int packedRows, ref double packedValues, ref PackedColumn packed)
        where TEntries : struct, IEntries<T>
    {
        ref int rows = ref MemoryMarshal.GetArrayDataReference(_rows);
        ref T values = ref MemoryMarshal.GetArrayDataReference(_values);
        double wholeSquare = 0, square = 0, product = 0;
        nint length = packed.Length;
        for (nint entry = _starts[segment], end = _starts[segment + 1]; entry < end; entry++)
        {
            int row = Unsafe.Add(ref rows, entry);
            ref double factor = ref Unsafe.Add(ref factors, (uint)row);
            double stored = Real.ToDouble(TEntries.At(ref values, entry));
            double value = factor * stored, kept = double.MaxNative(factor, 0) * stored;
            nint stays = (nint)(~Unsafe.As<double, ulong>(ref factor) >> 63);
            wholeSquare += value * value;
            square += kept * kept;
            product += kept * factor;
            Unsafe.Add(ref packedRows, length) = row;
            Unsafe.Add(ref packedValues, length) = value;
            length += stays;
        }

        packed.Length = (int)length;
        packed.Square += square;
        packed.Product += product;
        packed.LostSquare += wholeSquare - square;
    }
}

/// <summary>A column after <see cref="ColumnStore{T}.Pack"/>.</summary>
/// <param name="Length">The entries written.</param>
/// <param name="Entries">The entries read.</param>
/// <param name="Square">The sum of the squares of those written.</param>
/// <param name="Product">Their product with the factors.</param>
/// <param name="LostSquare">The sum of the squares of those left out.</param>
internal record struct PackedColumn(int Length, int Entries, double Square, double Product, double LostSquare);
