using System.Numerics;

namespace FastVi.Kernels.Sparse;

/// <summary>
/// Room for one copy of some of a matrix's entries. <see cref="PackedSparseColumns{T}"/> and <see cref="GramRows{T}"/> may share it, and
/// whichever fills it spoils the other's copy.
/// </summary>
internal readonly record struct EntryRoom(Buffer<int> Indices, Buffer<double> Values)
{
    /// <summary>More than this many entries would cost more memory than their speed is worth.</summary>
    private const int MostEntries = 1 << 22;

    public static EntryRoom For<T>(ColumnStore<T> store, Workspace workspace)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        long entries = store.EntryRows.Length;
        long wanted = Math.Max(PackedSparseColumns<T>.RoomFor(entries, store.Columns), GramRows<T>.RoomFor(entries, store.Rows));
        int length = (int)Math.Min(MostEntries, wanted);
        return new(workspace.Rent<int>(length), workspace.Rent<double>(length));
    }
}
