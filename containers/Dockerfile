# From the checkout's root:
#   docker build -f containers/Dockerfile -t asr-dolfinx .
#   mkdir -p results && docker run --rm --user "$(id -u):$(id -g)" -v "$PWD/results:/results" asr-dolfinx
ARG BASE=debian:trixie-slim
FROM $BASE

# In one step, since a later layer could only hide files.
COPY containers/slim.sh /opt/asr/
RUN apt-get update \
 && DEBIAN_FRONTEND=noninteractive apt-get install -y --no-install-recommends \
    gcc libc6-dev openmpi-bin python3-dev python3-dolfinx python3-gmsh python3-h5py python3-matplotlib \
    python3-meshio python3-netcdf4 python3-numba python3-openpyxl python3-psutil python3-pydantic \
    python3-scipy python3-setuptools python3-threadpoolctl python3-tifffile python3-tomli-w python3-tqdm \
    python3-trimesh python3-venv \
 && sh /opt/asr/slim.sh

# Debian has neither SimpleITK nor a reader of TIFF with LZW. Their dependencies come from Debian.
RUN python3 -m venv --system-site-packages /opt/asr/venv \
 && /opt/asr/venv/bin/pip install --no-cache-dir --no-deps --only-binary :all: \
    imagecodecs==2025.11.11 SimpleITK==2.5.2

COPY pyproject.toml README.md LICENSE /opt/asr/source/
COPY asr_dolfinx /opt/asr/source/asr_dolfinx
COPY demos /opt/asr/demos
RUN /opt/asr/venv/bin/pip install --no-cache-dir --no-index --no-build-isolation \
    "/opt/asr/source[images,meshes,numba]" \
 && useradd --create-home --uid 1000 asr \
 && install -d -o asr /results

# Caches go to /tmp, so that the image also runs under any --user, and read-only under Apptainer.
ENV PATH=/opt/asr/venv/bin:/usr/local/bin:/usr/bin:/bin
ENV HOME=/tmp
ENV PRTE_MCA_rmaps_default_mapping_policy=:oversubscribe
# Apptainer mounts the user's home, whose Python packages would shadow the image's.
ENV PYTHONNOUSERSITE=1
# Open MPI kills its ranks 250 ms after SIGTERM. It passes SIGUSR1 on, and they write a checkpoint.
STOPSIGNAL SIGUSR1
USER asr
WORKDIR /results
CMD ["mpirun", "-n", "2", "python", "/opt/asr/demos/free_expansion.py", "--size", "cube", "--out", "/results"]
