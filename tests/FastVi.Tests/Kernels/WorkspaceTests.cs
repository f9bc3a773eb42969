using FastVi.Kernels;

namespace FastVi.Tests.Kernels;

public class WorkspaceTests
{
    /// <summary>The sizes overflow a thread's hand of blocks, and the solvers' lives overlap.</summary>
    [Fact]
    public void LiveBuffersNeverShareMemory()
    {
        var random = new Random(1);
        Queue<(Workspace Workspace, Buffer<int>[] Buffers, int Mark)> live = [];
        for (int mark = 0; mark < 200 || live.Count > 0; mark++)
        {
            if (mark < 200)
            {
                var workspace = new Workspace(compact: random.Next(3) == 0);
                Buffer<int>[] rented = [.. Enumerable.Range(0, 20).Select(_ => workspace.Rent<int>(random.Next(1 << random.Next(16))))];
                for (int k = 0; k < rented.Length; k++)
                {
                    rented[k].Span.Fill((100 * mark) + k);
                }

                live.Enqueue((workspace, rented, mark));
            }

            if (live.Count > 3 || mark >= 200)
            {
                (Workspace oldest, Buffer<int>[] buffers, int own) = live.Dequeue();
                Assert.All(buffers, (buffer, k) => Assert.False(buffer.Span.ContainsAnyExcept((100 * own) + k)));
                oldest.Dispose();
            }
        }
    }

    [Fact]
    public void ANegativeLengthIsRefusedAlsoWhereABlockHasRoom()
    {
        using var workspace = new Workspace();
        workspace.Rent<byte>(1);

        Assert.Throws<ArgumentOutOfRangeException>(() => workspace.Rent<byte>(-1));
    }
}
