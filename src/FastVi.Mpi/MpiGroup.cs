using System.Numerics;
using System.Runtime.Intrinsics;

namespace FastVi.Mpi;

/// <summary>All the ranks of an MPI job. Use it from one thread at a time.</summary>
public sealed class MpiGroup : IRankGroup, IDisposable
{
    private readonly Mpich _mpi = new();
    private readonly bool _startedMpi;
    private bool _disposed;

    /// <summary>Joins the job, and starts MPI unless the application already has. Without a launcher the job has one rank.</summary>
    /// <exception cref="NotSupportedException">MPICH is missing, another MPI is in use, or the ranks' processors would round differently.</exception>
    public MpiGroup()
    {
        if (_mpi.IsFinalized)
        {
            throw new InvalidOperationException("MPI has been shut down in this process, and cannot start again.");
        }

        _startedMpi = !_mpi.IsInitialized;
        if (_startedMpi)
        {
            _mpi.Initialize();
        }

        (Rank, Count) = (_mpi.Rank, _mpi.Size);
        RequireOneVectorWidth();
    }

    /// <inheritdoc/>
    public int Rank { get; }

    /// <inheritdoc/>
    public int Count { get; }

    /// <inheritdoc/>
    public void Sum(Span<double> values)
    {
        ObjectDisposedException.ThrowIf(_disposed, this);
        _mpi.Sum(values);
    }

    /// <inheritdoc/>
    public void Sum(Span<float> values)
    {
        ObjectDisposedException.ThrowIf(_disposed, this);
        _mpi.Sum(values);
    }

    /// <summary>
    /// Waits for the other ranks and shuts MPI down, if this group started it. A rank that fails alone must exit
    /// without this call, so that the launcher ends the ranks that are waiting for it.
    /// </summary>
    public void Dispose()
    {
        if (!_disposed && _startedMpi)
        {
            _mpi.Finish();
        }

        _disposed = true;
    }

    /// <summary>Ranks stay in step because they compute the same bits, which depends on the vector width.</summary>
    private void RequireOneVectorWidth()
    {
        double width = Vector512.IsHardwareAccelerated ? 64 : Vector.IsHardwareAccelerated ? Vector<byte>.Count : 0;
        Span<double> moments = [width, width * width];
        Sum(moments);
        if (moments[0] * moments[0] != Count * moments[1])
        {
            Dispose();
            throw new NotSupportedException("The ranks' processors have different vector widths. Set DOTNET_PreferredVectorBitWidth to the narrowest on all of them.");
        }
    }
}
